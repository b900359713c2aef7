// The report's source: everything is in the file, compressed, and a region is unpacked when chosen.

function unpacked(packed) {
  const letters = atob(packed);
  const bytes = new Uint8Array(letters.length);
  for (let n = 0; n < letters.length; n++) bytes[n] = letters.charCodeAt(n);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

async function openReport() {
  const [plotly, contents] = await Promise.all([unpacked(byId("plotly").text).text(), unpacked(byId("contents").text).json()]);
  document.head.append(element("script", { text: plotly }));
  const [packed, opened] = [new Map(JSON.parse(byId("details").text)), new Map()];
  const everySeries = new Map(contents.regions.map(({ region, series }) => [region, new Map(Object.entries(series))]));
  const names = contents.scenarios.map(([name]) => name);
  const series = (region, scenario) => everySeries.get(region).get(scenario);
  const details = (region) => {
    if (!opened.has(region)) opened.set(region, unpacked(packed.get(region)).json());
    return opened.get(region);
  };
  const result = async (region, scenario) =>
    series(region, scenario) ? { ...series(region, scenario), ...(await details(region)).scenarios[scenario] } : null;
  start({
    contents, series, details, result,
    scenarios: () => contents.scenarios,
    usual: () => ({ scenarios: names, focus: names[0] }),
    changed() {},
    shown() {},
  });
  // A link to a region opens on it. After Back or Reload, the browser knows where the reader was.
  const isNew = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (isNew && address.get("region")) {
    await showView();
    byId("detail").scrollIntoView();
  }
}

openReport();
