const details = new Map(JSON.parse(document.getElementById("details").textContent));
const choose = document.getElementById("choose");
const charts = document.getElementById("charts");
const chosen = {}; // the choice under each control, kept from region to region

function add(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

// Add a chart's figure, and return the function that draws it.
function card({ name, control, choices, plots }, redraw) {
  const figure = add(charts, "figure", { id: name });
  const caption = add(figure, "figcaption");
  let input;
  if (choices.length > 1) {
    const label = add(figure, "label", { className: "screen control", textContent: control });
    if (control === "year") {
      input = add(label, "input", { type: "range", min: 0, max: choices.length - 1 });
    } else {
      input = add(label, "select");
      choices.forEach((textContent, value) => add(input, "option", { textContent, value }));
    }
    input.addEventListener("input", () => {
      chosen[control] = choices[input.value];
      redraw(control);
    });
  }
  const place = add(figure, "div");
  return () => {
    const usual = control === "test" ? (choices.length - 1) >> 1 : 0;
    const at = choices.includes(chosen[control]) ? choices.indexOf(chosen[control]) : usual;
    if (input) input.value = at;
    input?.setAttribute("aria-valuetext", choices[at]);
    caption.textContent = plots[at].title;
    return draw(place, plots[at]);
  };
}

async function show() {
  const region = choose.value;
  const own = await unpack(details.get(region));
  if (region !== choose.value) return;
  charts.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  charts.replaceChildren();
  const list = document.getElementById("assumptions");
  list.replaceChildren();
  const notes = own.assumptions.length ? own.assumptions : ["Nothing beyond the study's own settings."];
  notes.forEach((textContent) => add(list, "li", { textContent }));
  const redraw = (control) => own.charts.forEach((chart, n) => chart.control === control && cards[n]());
  const cards = own.charts.map((chart) => card(chart, redraw));
  await Promise.all(cards.map((drawIt) => drawIt()));
  charts.dataset.region = region;
}

// Empty cells go last, whichever way a column is sorted.
function sortBy(heading) {
  const column = heading.cellIndex;
  const was = heading.getAttribute("aria-sort");
  const rising = was ? was === "descending" : column === 0;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const order = (first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[column].dataset.key);
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return (rising ? 1 : -1) * (column ? a - b : a.localeCompare(b));
  };
  body.append(...[...body.rows].sort(order));
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
for (const link of document.querySelectorAll("a[data-region]")) {
  link.addEventListener("click", () => {
    choose.value = link.dataset.region;
    show();
  });
}
// Paper is narrower than the screen that the charts were drawn for.
const resize = (width) => () =>
  charts.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.relayout(plot, { width }));
addEventListener("beforeprint", resize(680));
addEventListener("afterprint", resize(null));
choose.addEventListener("change", show);
show();
