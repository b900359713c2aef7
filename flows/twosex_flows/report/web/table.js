// The table of regions: the map's indicator at the start, in the chosen year, and at its peak.

function rowOf(region, series, { indicator, label, year }) {
  const values = (series?.indicators[indicator] ?? []).map((value) => scaled(value, label));
  const known = values.filter(isNumber);
  const [start, value] = [known[0], values[series?.years.indexOf(year)] ?? null];
  const peak = known.length ? Math.max(...known) : null;
  const change = isNumber(value) ? value - start : null;
  const years = { since: series?.years[values.indexOf(start)], peakYear: series?.years[values.indexOf(peak)] };
  const growth = Object.fromEntries(["r", "r_female", "r_male"].map((key) => [key, scaled(region.growth[key], { scale: 100 })]));
  return { ...region, ...growth, values, start, value, change, peak, since: known.length ? years.since : null, peakYear: known.length ? years.peakYear : null };
}

// Each column is a key of the rows, its heading, and how a value is written.
function columnsOf(rows, { label, year }) {
  const value = (number) => inUnit(number, label);
  const signed = (number) => (number > 0 ? "+" : "") + value(number);
  const starts = new Set(rows.map((row) => row.since).filter(isNumber));
  const percent = (number) => number.toFixed(2).replace("-", "−");
  const columns = [
    ...(starts.size > 1 ? [["since", "Start", String]] : []),
    ["start", starts.size === 1 ? `In ${[...starts][0]}` : "At the start", value],
    ["value", `In ${year}`, value], ["change", label.unit === "%" ? "Change, points" : "Change", signed],
    ["peak", "Peak", value], ["peakYear", "Peak year", String], ["people", "People at the start", rounded],
    ["r", "Stable growth, %", percent], ["r_female", "women alone", percent], ["r_male", "men alone", percent],
  ];
  return columns.filter(([key]) => rows.some((row) => isNumber(row[key])));
}

// 2 if the search is one of a region's names, 1 if it starts a word of one, and else 0.
function likeness({ region, name, names }, search) {
  const all = [folded(region), folded(name), ...names];
  return all.includes(search) ? 2 : Number(all.some((own) => ` ${own}`.includes(` ${search}`)));
}

// Empty cells go last, whichever way a column is sorted.
function inOrder(rows, sort, search) {
  const key = sort.replace(/^-/, "");
  const sign = sort.startsWith("-") ? -1 : 1;
  const order = (a, b) => {
    if (key === "name") return sign * a.name.localeCompare(b.name);
    return isNumber(a[key]) && isNumber(b[key]) ? sign * (a[key] - b[key]) : isNumber(b[key]) - isNumber(a[key]);
  };
  return rows.toSorted((a, b) => (search ? likeness(b, search) - likeness(a, search) : 0) || order(a, b));
}

const tableRows = new Map([...document.querySelectorAll("#regions tbody tr")].map((row) => [row.querySelector("a").dataset.region, row]));

function showHead(columns, sort) {
  const head = byId("regions").tHead.rows[0];
  const all = [["name", "Region"], [null, "Compare"], ...columns];
  refill(head, all.map(([key]) => key), () => all.map(([key]) => {
    const [first, second] = key === "name" ? [key, `-${key}`] : [`-${key}`, key];
    const turn = () => address.go({ sort: (address.get("sort") ?? "-people") === first ? second : first });
    return element("th", { scope: "col" }, key ? button("", turn) : element("span"));
  }));
  all.forEach(([key, words], n) => {
    head.cells[n].firstChild.textContent = words;
    const way = { [key]: "ascending", [`-${key}`]: "descending" }[sort];
    if (way) head.cells[n].setAttribute("aria-sort", way);
    else head.cells[n].removeAttribute("aria-sort");
  });
}

function showTable(rows, view) {
  const [search, least, sort] = [folded(address.get("search") ?? ""), Number(address.get("size")) || 0, address.get("sort") ?? "-people"];
  const columns = columnsOf(rows, view);
  const kept = rows.filter((row) => (search ? likeness(row, search) : (row.people ?? 0) >= least));
  showHead(columns, sort);
  byId("search").value = address.get("search") ?? "";
  byId("size").value = String(least);
  byId("regions").caption.textContent = view.label.title ? `${view.label.title}${view.label.unit && ` (${view.label.unit})`}, ${view.focus}. Figures are rounded.` : "The regions";
  byId("count").textContent = kept.length ? `${kept.length} of ${rows.length} shown.` : "No region matches. Try another name, or any size.";
  arrange(byId("regions").tBodies[0], inOrder(kept, sort, search).map((row) => {
    const line = tableRows.get(row.region);
    line.classList.toggle("flagged", row.flags.length > 0);
    line.querySelector("a").href = `#${address.with({ region: row.region })}`;
    line.querySelector("input").checked = view.codes.includes(row.region);
    while (line.cells.length > 2 + columns.length) line.lastElementChild.remove();
    columns.forEach(([key, , show], n) => {
      (line.cells[n + 2] ?? line.insertCell()).textContent = isNumber(row[key]) ? show(row[key]) : "";
    });
    return line;
  }));
}
