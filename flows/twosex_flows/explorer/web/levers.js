// The controls of the scenario that is being tried. It lives in the address, as a study would have it.
const DRAFT = "what if";
const CONTENTS = JSON.parse(byId("contents").text);

function parsed(text, otherwise) {
  try {
    const value = JSON.parse(text);
    return value && typeof value === "object" && Array.isArray(value) === Array.isArray(otherwise) ? value : otherwise;
  } catch {
    return otherwise;
  }
}

const draft = () => parsed(address.get("draft"), {});
const hasDraft = () => Object.keys(draft()).length > 0;
const signed = (value, words) => `${value > 0 ? "+" : ""}${rounded(value)}${words}`;
const inYears = (value) => signed(value, Math.abs(value) === 1 ? " year" : " years");
const opening = (baseline, name) => baseline?.indicators?.[name]?.find(isNumber);
const migrantsStep = (baseline) => 10 ** Math.floor(Math.log10((opening(baseline, "population") || 1e6) / 2000));

// A slider `verb`s its quantity. It rests where the baseline is, which `rest` finds if it sets a level.
const LEVERS = [
  { key: "fertility", label: "Fertility", verb: "scale", range: () => [0.5, 2, 0.05], show: (v) => signed(100 * (v - 1), "%") },
  { key: "life_expectancy", label: "Life expectancy", verb: "add", range: () => [-10, 10, 0.5], show: inYears },
  {
    key: "birth_sex_ratio", label: "Boys born per girl", verb: "set", range: () => [0.95, 1.3, 0.01],
    show: (v) => v.toFixed(2), rest: (baseline) => opening(baseline, "birth_sex_ratio") ?? 1.05,
  },
  {
    key: "migration", label: "Net migrants a year", verb: "add", show: (v) => signed(v, ""),
    range: (baseline) => [-50, 50, 1].map((n) => n * migrantsStep(baseline)),
  },
  { key: "marriage_age", label: "Age at first marriage", verb: "add", range: () => [-3, 8, 0.5], show: inYears, marital: true },
  {
    key: "ever_marrying", label: "Share who ever marry", verb: "set", range: () => [0.5, 0.99, 0.01], marital: true,
    show: (v) => `${rounded(100 * v)}%`, rest: (baseline) => 1 - (opening(baseline, "never_married_50_female") ?? 0.05),
  },
  { key: "age_gap", label: "Age gap of spouses", verb: "add", range: () => [-3, 5, 0.5], show: inYears, marital: true },
  {
    key: "divorce", label: "Couples who divorce", verb: "set", range: () => [0, 0.04, 0.001], marital: true,
    show: (v) => `${rounded(100 * v)}% a year`,
    rest: (baseline) => opening(baseline, "divorces") / opening(baseline, "married_female") || 0,
  },
  { key: "reach", label: "Reached by", range: () => [CONTENTS.years[0], CONTENTS.years.at(-1), 1], show: String },
  { key: "behaviour", label: "Marriage behaviour", marital: true, choices: [["held", "Held as at the start"], ["trend", "Follows the trend"]] },
  { key: "marriage", label: "Marriage function", marital: true, choices: CONTENTS.functions },
].filter((lever) => !lever.marital || CONTENTS.functions.length);

let lastMoved;

function moveLever({ key, verb }, value, how) {
  const scenario = draft();
  const reach = key === "reach" ? value : Number(address.get("reach"));
  const isIdle = value === null || value === { scale: 1, add: 0 }[verb];
  if (isIdle || key === "reach") delete scenario[key];
  else scenario[key] = verb ? { [verb]: value } : value;
  const year = reach > CONTENTS.years[0] ? reach : undefined;
  for (const change of Object.values(scenario)) if (change && typeof change === "object" && !change.name) change.reach = year;
  const any = Object.keys(scenario).length > 0;
  const chosen = address.all("scenario");
  lastMoved = key;
  address[how]({
    draft: any ? JSON.stringify(scenario) : null, reach: year, focus: null,
    scenario: chosen.length && any ? [...new Set([...chosen, DRAFT])] : chosen,
  });
}

function buildLevers() {
  byId("levers").append(...LEVERS.map((lever) => {
    const { key, label, choices } = lever;
    const shared = { id: `lever-${key}`, autocomplete: "off", "aria-describedby": `said-${key}` };
    const input = choices
      ? element("select", { ...shared, onchange: () => moveLever(lever, input.value || null, "go") })
      : element("input", { ...shared, type: "range", oninput: () => moveLever(lever, Number(input.value), "adjust") });
    const reset = () => (moveLever(lever, null, "go"), input.focus());
    lever.place = element("div", { className: "lever" },
      element("label", { htmlFor: input.id }, label), element("span", { className: "value", "aria-hidden": true }),
      button("↺", reset, { title: "Reset", "aria-label": `Reset: ${label}`, hidden: Boolean(choices) }),
      input, element("p", { id: `said-${key}`, className: "said", role: "alert" }));
    return lever.place;
  }));
  byId("reset-all").onclick = () => address.go({ draft: null, reach: null });
}

function showLevers(baseline) {
  const scenario = draft();
  for (const { key, verb, choices, range, rest, show, place } of LEVERS) {
    const [, shown, reset, input] = place.children;
    const value = key === "reach" ? Number(address.get("reach")) || undefined : verb ? scenario[key]?.[verb] : scenario[key];
    const isMoved = choices ? Boolean(value) : isNumber(value);
    place.classList.toggle("moved", isMoved);
    if (choices) {
      fillSelect(input, [["", "As in the study"], ...choices], value ?? "");
      continue;
    }
    const [min, max, step] = range(baseline);
    Object.assign(input, { min: Math.min(min, value ?? min), max: Math.max(max, value ?? max), step });
    input.value = isMoved ? value : (rest?.(baseline) ?? { scale: 1, add: 0 }[verb] ?? min);
    shown.textContent = isMoved ? show(value) : key === "reach" ? "at once" : "as in the study";
    input.setAttribute("aria-valuetext", shown.textContent);
    reset.hidden = !isMoved;
  }
  byId("reset-all").disabled = !hasDraft() && !address.get("reach");
}

// Put what the server says of the scenario beside the control that it concerns.
function showLeverMessages(answersByRegion) {
  const keys = Object.keys(draft()).filter((key) => LEVERS.some((lever) => lever.key === key));
  const said = new Map(LEVERS.map(({ key }) => [key, []]));
  const blamed = (key) => [key, lastMoved, ...keys].find((own) => keys.includes(own)) ?? LEVERS[0].key;
  for (const [name, answer] of answersByRegion) {
    const whose = answersByRegion.length > 1 ? `${name}: ` : "";
    if (answer?.error) said.get(blamed(answer.key)).push(whose + answer.error);
    for (const warning of answer?.warnings ?? []) {
      const key = warning.includes(`'${DRAFT}'`) && keys.find((own) => warning.includes(` ${own} `));
      if (key) said.get(key).push(whose + warning);
    }
  }
  for (const [key, sentences] of said) byId(`said-${key}`).textContent = sentences.join(" ");
}
