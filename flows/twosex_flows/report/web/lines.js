// Charts of indicators by year, for several regions, scenarios and types at once.
// `shown` has the `regions` chosen, each with its `details` and its `results` by scenario.

function warningsOf(regions, scenarios) {
  return regions.flatMap(({ name, flags, warnings, results }) => {
    const later = scenarios.flatMap((scenario) => results.get(scenario)?.warnings ?? []);
    const artefact = flags.length ? [`the squeeze here is likely an artefact. ${flags.join(". ")}.`] : [];
    return [...new Set([...warnings, ...later, ...artefact])].map((words) => `${name}: ${words}`);
  });
}

// Say what the bands cover, and whose they are unless every line has the same.
function bandNotes(series) {
  const kinds = new Map();
  for (const { bands, scenario } of series.filter((one) => one.band)) {
    const words = `Shaded bands run ${bands.spread}${bands.covers && `, which cover ${bands.covers}`}`;
    kinds.set(words, new Set([...(kinds.get(words) ?? []), scenario]));
  }
  const count = new Set(series.map((one) => one.scenario)).size;
  return [...kinds].map(([words, names]) => (names.size < count || kinds.size > 1 ? `${words} (${[...names].join("; ")}).` : `${words}.`));
}

function pointNotes(observed) {
  const others = [...new Set(observed.flatMap((one) => one.ages).filter(Boolean))];
  const hollow = others.length ? ` A hollow one is of the ages ${others.join(" or ")}.` : "";
  return observed.length ? [`Points are censuses and surveys.${hollow}`] : [];
}

function observedOf(region, indicator, label, name, shade) {
  const found = region.details.observations.filter((each) => each.indicator === indicator);
  const [x, y, ages] = [found.map((o) => o.year), found.map((o) => scaled(o.value, label)), found.map((o) => o.ages)];
  return found.length ? [{ name: `${name}, census or survey`, x, y, ages, colour: shade }] : [];
}

// `parts` are the indicators on the chart, each with its words in the legend. Colours tell parts
// and regions apart, and dashes scenarios; with one part of one region, colours do that too.
function lineChart(id, title, parts, shown) {
  const { regions, scenarios, labels } = shown;
  const present = parts.filter(([indicator]) => indicator in labels);
  const [series, observed] = [[], []];
  const several = present.length * regions.length > 1;
  present.forEach(([indicator, part], p) => regions.forEach((region, r) => {
    const [label, shade, before] = [labels[indicator], r * present.length + p, series.length];
    const whose = [regions.length > 1 && region.name, present.length > 1 && part];
    for (const scenario of scenarios) {
      const result = region.results.get(scenario);
      if (!result?.indicators[indicator]) continue;
      const place = scenarios.indexOf(scenario);
      const inScale = (values) => values.map((value) => scaled(value, label));
      series.push({
        name: [...whose, (scenarios.length > 1 || !several) && scenario].filter(Boolean).join(", "),
        fullName: [region.name, whose[1], scenario].filter(Boolean).join(", "),
        region: region.region, scenario, x: result.years, y: inScale(result.indicators[indicator]),
        colour: several ? shade : place, dash: place,
        band: result.bands?.ends[indicator]?.map(inScale),
        bands: result.bands && { spread: result.bands.spread, covers: result.bands.covers },
      });
    }
    const name = [region.name, whose[1]].filter(Boolean).join(", ");
    if (series.length > before) observed.push(...observedOf(region, indicator, label, name, several ? shade : 6));
  }));
  if (!series.length) return [];
  const { unit, axis: y } = labels[present[0][0]];
  const drawn = regions.filter(({ region }) => series.some((one) => one.region === region));
  const fromZero = !["years", "men per woman", "boys per girl"].includes(unit);
  return [{
    id, title,
    of: drawn.map(({ name }) => name).join("; ") + (scenarios.length > 1 ? "" : `, ${scenarios[0]}`),
    plot: { kind: "lines", x: "Year", y, unit, fromZero, series, observed },
    notes: [...bandNotes(series), ...pointNotes(observed)],
    warnings: warningsOf(drawn, scenarios),
  }];
}

const oneIndicator = (name) => (shown) =>
  name in shown.labels ? lineChart(name, shown.labels[name].title, [[name, ""]], shown) : [];
const bothSexes = (name, title) => (shown) =>
  lineChart(name, title, [[`${name}_male`, "men"], [`${name}_female`, "women"]], shown);

// One chart for each indicator and kind of type, with a line for each of its labels.
function typeCharts(shown) {
  const groups = new Map();
  for (const [name, { base, type, title }] of Object.entries(shown.labels).filter(([, label]) => label.type)) {
    const kind = type.split(", ").map((part) => part.split(":")[0]).join(" and ");
    const id = `${base}-by-${folded(kind).replaceAll(" ", "-")}`;
    if (!groups.has(id)) groups.set(id, { base, title: `${title.replace(` (${type})`, "")}, by ${kind}`, parts: [] });
    groups.get(id).parts.push([name, type]);
  }
  const wanted = new RegExp(`^(never_married_50|marriage_age)_|^population$|^${shown.labels[shown.indicator]?.base}$`);
  const usual = [...groups].filter(([, { base }]) => wanted.test(base));
  const ranks = ["higher", "same", "lower"].map((rank) => [`wife_${rank}`, `wife ${rank}`]);
  const charts = [
    ...(usual.length ? usual : [...groups]).flatMap(([id, { title, parts }]) => lineChart(id, title, parts, shown)),
    ...lineChart("wife_ranks", "Couples by the wife's type beside her husband's", ranks, shown),
  ];
  const odds = shown.regions.flatMap(({ name, details }) => details.type_notes.map((words) => `${name}: ${words}`));
  return charts.map((chart) => ({ ...chart, warnings: [...chart.warnings, ...odds] }));
}
