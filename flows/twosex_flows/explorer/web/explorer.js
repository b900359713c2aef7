// The explorer's source. Projections are asked for at once; causes, bands and the other regions
// wait until the reader pauses, so that they never hold up a slider.
const [PAUSE, FEW_REGIONS] = [300, 30];
const question = (region, name) => ({ region, scenario: madeHere().find((own) => own.name === name) ?? name });
const ofRegion = (route, region) => `/api/${route}?${new URLSearchParams({ region })}`;
const answerOf = (region, name) => answered("/api/project", question(region, name));
const sound = (answer) => (answer && !answer.error ? answer : undefined);
const recordOf = (code) => CONTENTS.regions.find(({ region }) => region === code);
const abouts = new Map();
let wantsEveryRegion = CONTENTS.regions.length <= FEW_REGIONS;

async function details(region) {
  const answer = sound(await ask(ofRegion("region", region)));
  Object.assign(CONTENTS.labels, answer?.labels);
  return answer;
}

async function result(region, name) {
  const asked = question(region, name);
  const answer = sound(await ask("/api/project", asked));
  if (!answer) return null;
  const causes = answered("/api/decompose", asked);
  const bands = name === studyNames[0] ? answered(ofRegion("bands", region))?.bands : null;
  if (name === studyNames[0]) recordOf(region).flags = answer.flags;
  abouts.set(name, answer.about);
  const awaitsCauses = !causes && "never_married_50_male" in answer.indicators;
  const usual = answerOf(region, studyNames[0])?.assumptions ?? answer.assumptions;
  const more = [...answer.assumptions.filter((words) => !usual.includes(words)), ...(causes?.assumptions ?? [])];
  return { ...answer, bands, awaitsCauses, more, charts: { ...answer.charts, ...causes?.charts } };
}

function showHeadline({ regions: [region], focus, year: wanted, labels }) {
  const [baseline, own] = [studyNames[0], focus].map((name) => region?.results.get(name) ?? sound(answerOf(region?.region, name)));
  const name = ["never_married_50_male", "population"].find((key) => (baseline ?? own)?.indicators[key]);
  if (!name) return byId("headline").replaceChildren();
  const { years } = baseline ?? own;
  const words = (answer, year) => {
    const value = scaled(answer?.indicators[name]?.[answer.years.indexOf(year)], labels[name]);
    return isNumber(value) ? inUnit(value, labels[name]) + "%".repeat(labels[name].unit === "%") : "–";
  };
  const figures = [...new Set([nearest(years, wanted), nearest(years, (wanted + years.at(-1)) / 2), years.at(-1)])].map((year) =>
    [`in ${year}`, words(own, year), focus === studyNames[0] ? "" : `baseline ${words(baseline, year)}`]);
  const title = `${labels[name].title}, ${region.name}`;
  return refill(byId("headline"), [title, figures], () => [
    element("span", {}, title),
    ...figures.map(([when, value, against]) => element("span", {}, `${when} `, element("b", {}, value), ` ${against}`)),
  ]);
}

// Whatever failed, but for the scenario that is being tried: that is said beside its control.
function showTroubles({ codes, scenarios, focus }) {
  const said = codes.flatMap((code) => {
    const own = answered(ofRegion("region", code));
    const has = (name) => name !== DRAFT && (own?.scenarios?.includes(name) || !studyNames.includes(name));
    const failures = own?.error ? [["", own]] : [
      ...[...new Set([...scenarios, focus])].filter(has).map((name) => [`, ${name}`, answerOf(code, name)]),
      [", the causes of change", answered("/api/decompose", question(code, focus))], [", the bands", answered(ofRegion("bands", code))],
    ];
    return failures.filter(([, answer]) => answer?.error).map(([what, { error }]) => `${recordOf(code).name}${what}: ${error}`);
  });
  refill(byId("troubles"), said, () => said.map((words) => element("p", { className: "warning" }, words)));
}

// Yield what is still to be asked for a view, and what to draw again once it has come.
function* laterWork({ regions, scenarios, focus }) {
  const wantsCauses = [null, "marriage", "all"].includes(address.get("topic")) || byId("charts").querySelector(".pending");
  for (const { region, results } of regions) {
    if (wantsCauses && results.get(focus)?.awaitsCauses) yield [() => ask("/api/decompose", question(region, focus)), askForView];
  }
  for (const name of studyNames.slice(0, 1)) {
    for (const { region } of regions) {
      if (!answerOf(region, name)) yield [() => result(region, name), askForView];
      if (scenarios.includes(name) && !answered(ofRegion("bands", region))) yield [() => ask(ofRegion("bands", region)), askForView];
    }
  }
  for (const { region } of wantsEveryRegion ? CONTENTS.regions : []) {
    if (!answerOf(region, focus)) yield [() => result(region, focus), showEveryRegion];
  }
}

function showEveryRegion() {
  const view = currentView();
  const found = CONTENTS.regions.map((own) => [own, answerOf(own.region, view.focus)]).filter(([, answer]) => answer);
  for (const [record, answer] of found) if (sound(answer) && !record.flags.length && view.focus !== DRAFT) record.flags = answer.flags;
  const failed = found.filter(([, answer]) => answer.error).map(([{ name }]) => name);
  byId("project-all").hidden = wantsEveryRegion;
  byId("progress").textContent =
    `${found.length - failed.length} of ${CONTENTS.regions.length} regions projected.` +
    (failed.length ? ` This scenario gives no result for ${failed.join("; ")}.` : "");
  showOverview(view);
}

async function workWhenIdle(shown) {
  const turn = turns.asked;
  await new Promise((resolve) => setTimeout(resolve, hasDraft() ? PAUSE : 0));
  for (const [work, then] of laterWork(shown)) {
    if (turn !== turns.asked || turns.again) return;
    await work();
    then();
  }
}

buildLevers();
byId("project-all").onclick = () => ((wantsEveryRegion = true), askForView());
start({
  contents: CONTENTS, details, result,
  series: (region, name) => sound(answerOf(region, name)),
  scenarios: () => [...CONTENTS.scenarios, ...madeHere().map(({ name }) => [name, abouts.get(name) ?? ""])],
  usual() {
    const own = madeHere().map(({ name }) => name);
    return { scenarios: [studyNames[0], ...own.slice(1 - MOST_SCENARIOS)], focus: hasDraft() ? DRAFT : studyNames[0] };
  },
  changed({ codes }) {
    forgetUnreachable();
    showLevers(answerOf(codes[0], studyNames[0]));
    showKept();
  },
  shown(shown) {
    const view = currentView();
    if (hasDraft() && answerOf(view.codes[0], DRAFT)?.error) abouts.set(DRAFT, "It cannot be projected; see its controls.");
    showLevers(answerOf(view.codes[0], studyNames[0]));
    showLeverMessages(hasDraft() ? view.codes.map((code) => [recordOf(code).name, answerOf(code, DRAFT)]) : []);
    showHeadline(shown);
    showTroubles(shown);
    showChoices(view);
    showEveryRegion();
    if (turns.shown === turns.asked) workWhenIdle(shown);
  },
});
