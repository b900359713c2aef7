// Which charts each topic has. Those that show one region get a card for each region chosen.

const nearest = (years, wanted) => years.reduce((a, b) => (Math.abs(b - wanted) < Math.abs(a - wanted) ? b : a));
const pairsOf = (values) => values.map((value) => [value, value]);
const yearControl = (years, shown) => ({ key: "year", label: "Year", slider: true, choices: pairsOf(years), value: nearest(years, shown.year) });
const focusControl = ({ every, focus }) =>
  every.length > 1 ? [{ key: "focus", label: "Scenario", choices: pairsOf(every), value: focus }] : [];
const eachRegion = (id, make) => (shown) => shown.regions.flatMap((region, n) => {
  const chart = make(region, shown);
  return chart ? [{ id: n ? `${id}-${n + 1}` : id, notes: [], warnings: warningsOf([region], [shown.focus]), ...chart }] : [];
});

const pyramid = eachRegion("pyramid", (region, shown) => {
  const people = region.results.get(shown.focus)?.pyramid;
  if (!people) return null;
  const control = yearControl(people.years, shown);
  const [women, men] = people.counts[people.years.indexOf(control.value)];
  const widths = people.counts.flat().flatMap((sex) => people.labels.map((_, age) => sex.reduce((sum, row) => sum + row[age], 0)));
  const series = people.statuses.map(([name, shade], n) => ({ name, colour: shade, women: women[n], men: men[n] }));
  return {
    title: `The population in ${control.value}`, of: `${region.name}, ${shown.focus}`,
    plot: { kind: "pyramid", x: "men ← persons → women", y: "Age, years", labels: people.labels, limit: 1.03 * Math.max(...widths), series },
    controls: [...focusControl(shown), control],
  };
});

function controlOf({ control, choices }, shown) {
  if (control === "year") return yearControl(choices, shown);
  const usual = choices[control === "test" ? (choices.length - 1) >> 1 : 0];
  const value = choices.includes(address.get(control)) ? address.get(control) : usual;
  return { key: control, label: capital(control ?? ""), choices: choices.map((own) => [own, own?.replaceAll("_", " ")]), value };
}

// A chart whose plots Python has made, for the region or for its scenarios. If the scenario in
// focus has none, and none is on its way, another stands in under its own name.
const readyMade = (name, notes = [], waiting = "") => eachRegion(name, (region, shown) => {
  const having = [shown.focus, ...region.results.keys()].filter((own) => region.results.get(own)?.charts[name]);
  if (waiting && region.results.get(shown.focus)?.awaitsCauses) {
    return { title: waiting, of: `${region.name}, ${shown.focus}`, notes, controls: focusControl(shown) };
  }
  const chart = having.length ? region.results.get(having[0]).charts[name] : region.details.charts[name];
  if (!chart) return null;
  const control = controlOf(chart, shown);
  const plot = chart.plots[chart.choices.indexOf(control.value)];
  const lacking = [...region.results.values()].some((result) => result && !result.charts[name] && !result.awaitsCauses);
  const isChoice = having[0] === shown.focus && !lacking;
  const controls = [...(isChoice ? focusControl(shown) : []), ...(chart.choices.length > 1 ? [control] : [])];
  return { title: plot.title, of: [region.name, ...having.slice(0, 1)].join(", "), plot, controls, notes };
});

const CAUSES = [
  "The parts add up to the whole change. Sizes of generations count because husbands are older than wives, " +
  "so when births fall, men seek partners among fewer women. Momentum is what would change with the other four held still.",
];
const MISALLOCATED = ["Misallocated is the share of events that a forecast puts at the wrong pair of ages, or misses."];
const whyFor = (sex, who) => readyMade(`decomposition_${sex}`, CAUSES, `Why the share of ${who} never married at 50 changes`);

const TOPICS = {
  marriage: ["Marriage", [
    oneIndicator("never_married_50_male"), whyFor("male", "men"),
    oneIndicator("never_married_50_female"), whyFor("female", "women"),
    bothSexes("marriage_age", "Mean age at first marriage"), oneIndicator("marriages"),
  ]],
  people: ["People", [
    pyramid, oneIndicator("population"), oneIndicator("births"), oneIndicator("squeeze_weighted"),
    readyMade("growth", ["Stable growth is where the rates would lead if they held for ever, with no migration."]),
    readyMade("elasticities"),
  ]],
  endings: ["Divorce and widowhood", [
    oneIndicator("divorces"), oneIndicator("total_divorce_rate"), bothSexes("divorced", "Divorced people"),
    bothSexes("widowed", "Widowed people"), bothSexes("widowhoods", "People who lose a spouse"),
    readyMade("couples_by_duration"), readyMade("divorces_by_duration"),
  ]],
  unions: ["Other unions", [
    bothSexes("cohabiting", "People who live with a partner, unmarried"), oneIndicator("cohabitations"),
    oneIndicator("separations"), bothSexes("same_sex_marriages", "Marriages of the same sex"),
  ]],
  households: ["Households", [
    oneIndicator("households"), readyMade("households_by_kind"), bothSexes("living_alone", "People who live alone"),
  ]],
  types: ["Types", [typeCharts]],
  tests: ["How well it forecasts", [
    readyMade("hindcast", ["Each projection began in a past year, knowing only the censuses up to then. Shorter is better."]),
    readyMade("ranking", MISALLOCATED), readyMade("observed"), readyMade("fitted"), readyMade("residual"),
  ]],
};

// Return each topic that has any chart, as its key, its words and its charts.
function topicsOf(shown) {
  const topics = Object.entries(TOPICS).map(([key, [words, makers]]) => [key, words, makers.flatMap((make) => make(shown))]);
  const choices = Object.entries(shown.labels).map(([name, { title }]) => [name, title]);
  const controls = [{ key: "indicator", label: "Indicator", choices, value: shown.indicator }];
  const any = oneIndicator(shown.indicator)(shown).map((chart) => ({ ...chart, id: "any", controls }));
  const filled = [...topics, ["any", "Any indicator", any]].filter(([, , charts]) => charts.length);
  return [...filled, ["all", "All", topics.flatMap(([, , charts]) => charts)]];
}
