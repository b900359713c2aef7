// Shows the view that the address holds. The numbers come from a `source`, which has:
//   contents                  the regions, the indicators' labels and the map
//   scenarios()               each name, with a line on it
//   usual()                   the scenarios to show, and the one in focus, unless others are chosen
//   details(region)           a promise of what holds for all of a region's scenarios
//   result(region, scenario)  a promise of one projection, or of null
//   series(region, scenario)  its indicators, if they are at hand
//   changed(view)             told of each new view at once
//   shown(view)               and again when it is on the page
let source;
const MOST_SCENARIOS = 6; // that are shown unasked
const PATIENCE = 250; // milliseconds for which an answer is awaited before a newer view is asked for

function currentView() {
  const { regions, labels, first, year } = source.contents;
  const [every, usual] = [source.scenarios().map(([name]) => name), source.usual()];
  const among = (wanted, known, otherwise) => {
    const found = [...new Set(wanted)].filter((name) => known.includes(name));
    return found.length ? found : otherwise;
  };
  const [indicator] = among([address.get("indicator"), "never_married_50_male", "population"], Object.keys(labels), []);
  return {
    codes: among(address.all("region"), regions.map((own) => own.region), [first]),
    scenarios: among(address.all("scenario"), every, usual.scenarios.slice(0, MOST_SCENARIOS)),
    focus: among([address.get("focus")], every, [usual.focus])[0],
    year: Number(address.get("year")) || year,
    every, indicator, labels, label: labels[indicator] ?? {},
  };
}

function openRegion(region) {
  address.go({ region });
  byId("detail").focus({ preventScroll: true });
  byId("detail").scrollIntoView();
}

const toggled = (list, name) => (list.includes(name) ? list.filter((own) => own !== name) : [...list, name]);
const compareWith = (region) => address.go({ region: toggled(currentView().codes, region) });

function showOverview(view = currentView()) {
  const { regions, outlines } = source.contents;
  const every = regions.map(({ region }) => source.series(region, view.focus));
  const model = every.find((series) => series?.indicators[view.indicator]);
  const years = model?.years.filter((_, n) => isNumber(model.indicators[view.indicator][n])) ?? [];
  const year = years.length ? nearest(years, view.year) : view.year;
  const rows = regions.map((region, n) => rowOf(region, every[n], { ...view, year }));
  byId("overview-controls").hidden = !view.indicator;
  fillSelect(byId("indicator"), Object.entries(view.labels).map(([name, { title }]) => [name, title]), view.indicator);
  fillSelect(byId("focus"), pairsOf(view.every), view.focus);
  Object.assign(byId("year"), { max: years.length - 1, value: years.indexOf(year), oninput: ({ target }) => address.adjust({ year: years[target.value] }) });
  byId("year").setAttribute("aria-valuetext", year);
  byId("year-shown").textContent = year;
  if (outlines && view.indicator) showMap(outlines, rows, { ...view, year });
  showTable(rows, { ...view, year });
}

function showChoices({ codes, scenarios }) {
  const named = source.contents.regions.map(({ region, name }) => [region, name]).sort((a, b) => a[1].localeCompare(b[1]));
  fillSelect(byId("choose"), named, codes[0]);
  fillSelect(byId("compare"), [["", "Add a region…"], ...named.filter(([region]) => !codes.includes(region))], "");
  refill(byId("compared"), codes, () => codes.slice(1).map((code) => {
    const name = new Map(named).get(code);
    const remove = () => (compareWith(code), byId("compare").focus());
    return button(`${name} ×`, remove, { className: "chip", "aria-label": `Stop comparing ${name}` });
  }));
  const lines = source.scenarios();
  byId("scenarios").hidden = lines.length < 2;
  refill(byId("scenario-list"), lines.map(([name]) => name), () => lines.map(([name]) => {
    const onchange = () => address.go({ scenario: toggled(currentView().scenarios, name) });
    return element("label", {}, element("input", { type: "checkbox", value: name, onchange }),
      element("span", {}, element("b", {}, name), " ", element("span", { className: "aside" })));
  }));
  lines.forEach(([name, words], n) => {
    const line = byId("scenario-list").children[n];
    line.firstChild.checked = scenarios.includes(name);
    line.querySelector(".aside").textContent = words;
  });
}

// The records of a stored scenario are among the region's; one that is made live brings `more`.
function showAssumed({ regions, focus }) {
  const more = regions.map(({ results }) => results.get(focus)?.more ?? []);
  refill(byId("assumed"), [regions.map(({ region }) => region), more], () => regions.map(({ name, details }, n) =>
    element("div", { className: "panel" },
      element("h3", {}, name),
      element("dl", {}, ...details.drivers.flatMap(([head, words]) => [element("dt", {}, head), element("dd", {}, words)])),
      ...more[n].map((words) => element("p", { className: "aside" }, words)),
      details.assumptions.length
        ? element("details", { open: !details.drivers.length },
          element("summary", {}, `Everything that was derived, borrowed or left out (${details.assumptions.length})`),
          element("ul", {}, ...details.assumptions.map((words) => element("li", {}, words))))
        : element("p", {}, "Nothing was assumed beyond the study's own settings."))));
}

function showDetail(shown) {
  const topics = topicsOf(shown);
  const [topic, , charts] = topics.find(([key]) => key === address.get("topic")) ?? topics[0];
  refill(byId("topics"), topics.map(([key]) => key), () => topics.map(([key, words]) => button(words, () => address.go({ topic: key }), { value: key })));
  for (const tab of byId("topics").children) tab.setAttribute("aria-pressed", tab.value === topic);
  byId("detail-name").textContent = new Intl.ListFormat("en-GB").format(shown.regions.map(({ name }) => name)) || "One region";
  showAssumed(shown);
  return showCards(byId("charts"), charts);
}

async function gather(view) {
  const regions = await Promise.all(view.codes.map(async (code) => {
    const names = [...new Set([...view.scenarios, view.focus])];
    const [details, ...results] = await Promise.all([source.details(code), ...names.map((name) => source.result(code, name))]);
    const region = source.contents.regions.find((own) => own.region === code);
    return details ? [{ ...region, details, results: new Map(names.map((name, n) => [name, results[n]])) }] : [];
  }));
  return { ...view, regions: regions.flat() };
}

// Views are numbered, and one whose answers come after a later one's is dropped.
const turns = { asked: 0, shown: 0, waiting: false, again: false };

async function showView() {
  const [turn, view] = [++turns.asked, currentView()];
  const shown = await gather(view);
  if (turn < turns.shown) return;
  turns.shown = turn;
  await showDetail(shown);
  source.shown(shown);
  if (turn === turns.asked && !turns.again) byId("charts").setAttribute("aria-busy", false);
}

function render() {
  const view = currentView();
  byId("charts").setAttribute("aria-busy", true);
  source.changed(view);
  showChoices(view);
  showOverview(view);
  askForView();
}

async function askForView() {
  turns.again = turns.waiting;
  if (turns.waiting) return;
  turns.waiting = true;
  try {
    await Promise.race([showView(), new Promise((resolve) => setTimeout(resolve, PATIENCE))]);
  } finally {
    turns.waiting = false;
    if (turns.again) askForView();
  }
}

function start(given) {
  source = given;
  palette.push(...source.contents.colours);
  for (const key of ["indicator", "focus", "size"]) byId(key).onchange = ({ target }) => address.go({ [key]: target.value });
  byId("choose").onchange = ({ target }) => address.go({ region: [target.value, ...currentView().codes.slice(1)] });
  byId("compare").onchange = ({ target }) => target.value && compareWith(target.value);
  byId("search").oninput = ({ target }) => address.adjust({ search: target.value || null });
  byId("search").addEventListener("keydown", ({ key }) => key === "Enter" && byId("regions").querySelector("tbody a")?.click());
  byId("regions").onchange = ({ target }) => compareWith(target.value);
  document.addEventListener("click", (event) => {
    const jump = event.target.closest("[data-jump]");
    if (jump) byId(jump.dataset.jump).focus({ preventScroll: true });
    if (jump) byId(jump.dataset.jump).scrollIntoView();
    const link = event.target.closest("a[data-region]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    openRegion(link.dataset.region);
  });
  address.onchange = render;
  render();
}
