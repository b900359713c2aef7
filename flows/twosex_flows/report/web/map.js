// The world map: one indicator in one year. Its classes hold for every year, so that change shows.
const SHADES = ["#fdf3d7", "#cfe6c0", "#92cdbb", "#52aec0", "#2f83b5", "#27559b", "#1a2d6b"];
const [NO_VALUE, MAP_WIDTH, MAP_HEIGHT] = ["#e4e7ea", 1000, 500];

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// Return round numbers that cut the values into classes of about the same size.
function breaksOf(values) {
  const sorted = values.filter(isNumber).sort((a, b) => a - b);
  const cuts = SHADES.slice(1).map((_, n) => sorted[Math.floor(((n + 1) * sorted.length) / SHADES.length)]).filter(isNumber);
  const roundings = [2, 3].map((digits) => [...new Set(cuts.map((cut) => Number(cut.toPrecision(digits))))]);
  return roundings.find((own) => own.length === cuts.length) ?? roundings[1];
}

const shadeAt = (place, breaks) => SHADES[Math.round((place * (SHADES.length - 1)) / (breaks.length || 1))];
const shadeOf = (value, breaks) => (isNumber(value) ? shadeAt(breaks.filter((cut) => value >= cut).length, breaks) : NO_VALUE);
const valueWords = ({ name, value }, label) => `${name}: ${isNumber(value) ? withUnit(`about ${inUnit(value, label)}`, label) : "no value"}`;

function legendOf({ breaks }) {
  const width = 100;
  const left = (MAP_WIDTH - width * (breaks.length + 1)) / 2;
  return svg("g", { class: "legend", "font-size": 14, "text-anchor": "middle", fill: INK },
    ...[...breaks, null].map((_, n) => svg("rect", { x: left + n * width, y: 452, width, height: 14, fill: shadeAt(n, breaks) })),
    ...breaks.map((cut, n) => svg("text", { x: left + (n + 1) * width, y: 470, "dominant-baseline": "hanging" },
      rounded(cut).replace(" million", "M").replace(" billion", "B"))));
}

function mapPainter(outlines) {
  const hatch = svg("pattern", { id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
    svg("rect", { width: 1.3, height: 5, fill: "white", opacity: 0.85 }));
  const paths = new Map(Object.entries(outlines).map(([code, d]) => [code, svg("path", { d, "data-code": code }, svg("title", {}))]));
  const land = svg("g", { stroke: "#7d8a96", "stroke-width": 0.4 }, ...paths.values());
  const marks = svg("g", { "pointer-events": "none" });
  const map = svg("svg", { viewBox: `0 0 ${MAP_WIDTH} ${MAP_HEIGHT}`, "font-family": "system-ui, sans-serif" }, hatch, land, marks);
  land.addEventListener("click", ({ target, shiftKey }) => {
    if (target.classList.contains("has")) (shiftKey ? compareWith : openRegion)(target.dataset.code);
  });
  return {
    draw(place, plot) {
      const areas = new Map(plot.areas.map((area) => [area.region, area]));
      for (const [code, path] of paths) {
        path.setAttribute("fill", shadeOf(areas.get(code)?.value, plot.breaks));
        path.classList.toggle("has", areas.has(code));
        path.firstChild.textContent = areas.has(code) ? valueWords(areas.get(code), plot.label) : "Not in this study";
      }
      const over = (test, look) => plot.areas.filter((a) => test(a) && paths.has(a.region)).map((a) => svg("path", { d: outlines[a.region], ...look }));
      marks.replaceChildren(
        ...over((area) => area.flagged, { fill: "url(#hatch)" }),
        ...over((area) => area.chosen, { fill: "none", stroke: "#c2410c", "stroke-width": 1.6 }),
        legendOf(plot));
      arrange(place, [map]);
    },
    table: ({ areas, year }) => ({ head: ["Region", "Code", String(year)], rows: areas.map((a) => [a.name + " †".repeat(a.flagged), a.region, a.value]) }),
    unit: ({ label }) => label.unit,
    picture() {
      const copy = map.cloneNode(true);
      copy.setAttribute("width", 2 * MAP_WIDTH);
      copy.setAttribute("height", 2 * MAP_HEIGHT);
      return `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
    },
  };
}

let mapCard;

// `rows` are those of the table: each region with its `values` in all years and its `value` in one.
function showMap(outlines, rows, { label, year, focus, codes }) {
  mapCard ??= new Card("map", mapPainter(outlines));
  arrange(byId("map-place"), [mapCard.figure]);
  const countries = rows.filter((row) => !row.group);
  const areas = countries.map(({ region, name, value, flags }) => ({ region, name, value, flagged: flags.length > 0, chosen: codes.includes(region) }));
  const breaks = breaksOf(countries.flatMap((row) => row.values));
  mapCard.show({
    title: `${label.title}, ${year}${label.unit && ` (${label.unit})`}`, of: `All regions, ${focus}`,
    plot: { areas, breaks, label, year }, notes: ["Grey is no value. Borders are de facto, and not the UN's."],
    warnings: areas.some((area) => area.flagged) ? ["Hatched, or †: the squeeze is likely an artefact of labour migration or polygyny."] : [],
  });
  const small = areas.filter((area) => !(area.region in outlines)).sort((a, b) => a.name.localeCompare(b.name));
  byId("small").hidden = !small.length;
  byId("small").firstElementChild.textContent = `${small.length} ${small.length > 1 ? "areas" : "area"} not drawn on the map`;
  refill(byId("small-areas"), small.map((area) => area.region), () => small.map(({ region, name }) =>
    element("li", {}, element("a", { "data-region": region }, element("i"), name, element("span", { className: "aside" })))));
  small.forEach((area, n) => {
    const link = byId("small-areas").children[n].firstChild;
    link.href = `#${address.with({ region: area.region })}`;
    link.firstChild.style.background = shadeOf(area.value, breaks);
    link.lastChild.textContent = ` ${inUnit(area.value, label)}${" †".repeat(area.flagged)}`;
  });
}
