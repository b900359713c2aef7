const views = JSON.parse(document.getElementById("views").textContent);
const choose = document.getElementById("choose");
const charts = document.getElementById("charts");
// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000"];
// Plotly reads tags in labels, and users' labels must stay text.
const text = (label) => String(label).replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const percent = (value) => (value === null ? null : 100 * value);
const axis = (title, more) => ({ title: { text: title }, automargin: true, ...more });

function draw(caption, traces, layout) {
  const figure = charts.appendChild(document.createElement("figure"));
  figure.appendChild(document.createElement("figcaption")).textContent = caption;
  const plot = figure.appendChild(document.createElement("div"));
  const usual = {
    height: 400,
    colorway: COLOURS,
    margin: { t: 10, r: 10, b: 40, l: 50 },
    showlegend: traces.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
  };
  Plotly.newPlot(plot, traces, { ...usual, ...layout }, { responsive: true, displayModeBar: false });
}

function lines(view, caption, unit, styles, scale = (value) => value) {
  const traces = view.series.flatMap((series, n) =>
    Object.entries(styles)
      .filter(([name]) => series[name]?.some((value) => value !== null))
      .map(([name, { suffix = "", dash }]) => ({
        x: series.years,
        y: series[name].map(scale),
        name: text(series.scenario) + suffix,
        mode: "lines",
        line: { color: COLOURS[n % COLOURS.length], dash, width: n ? 1.5 : 3.5 },
      })),
  );
  view.series.forEach((series, n) => {
    for (const name of Object.keys(styles).filter((name) => series.bands?.[name])) {
      const edge = { x: series.years, mode: "lines", line: { width: 0 }, showlegend: false };
      const [low, high] = series.bands[name].map((values) => values.map(scale));
      const fillcolor = `${COLOURS[n % COLOURS.length]}33`;
      traces.unshift({ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor });
    }
  });
  if (traces.length) {
    draw(caption, traces, { xaxis: axis("Year"), yaxis: axis(unit, { rangemode: "tozero" }) });
  }
}

function pyramid({ years, ages, statuses, people }, at) {
  const sum = (rows, age) => rows.reduce((total, row) => total + row[age], 0);
  const widest = Math.max(...people.flat().flatMap((sex) => ages.map((_, age) => sum(sex, age))));
  const tick = Number((widest / 2.2).toPrecision(1));
  const ticks = [-2, -1, 0, 1, 2].map((n) => n * tick);
  const short = new Intl.NumberFormat("en", { notation: "compact" });
  const traces = statuses.flatMap((status, n) =>
    [1, -1].map((side, sex) => ({
      type: "bar",
      orientation: "h",
      y: ages,
      x: people[at][sex][n].map((count) => side * count),
      customdata: people[at][sex][n],
      hovertemplate: "%{y}: %{customdata:,.0f}",
      name: status.replaceAll("_", " "),
      legendgroup: status,
      showlegend: sex === 0 && statuses.length > 1,
      marker: { color: COLOURS[n] },
    })),
  );
  draw(`The baseline population in ${years[at]}`, traces, {
    barmode: "relative",
    bargap: 0.08,
    xaxis: axis("men ← persons → women", {
      range: [-1.03 * widest, 1.03 * widest],
      tickvals: ticks,
      ticktext: ticks.map((value) => short.format(Math.abs(value))),
      zerolinecolor: "white",
    }),
    yaxis: axis("Age, years", { type: "category" }),
  });
}

function growth(found) {
  const names = { r_female: "women alone", r: "two-sex", r_male: "men alone" };
  const label = ({ scenario, year, outcome }) =>
    `${text(scenario)}<br>rates of ${year}${outcome === "stable" ? "" : `, ${outcome}`}`;
  const traces = Object.entries(names).map(([key, name]) => ({
    type: "bar",
    name,
    x: found.map(label),
    y: found.map((one) => percent(one[key])),
  }));
  draw("Stable growth", traces, { xaxis: axis(""), yaxis: axis("% a year") });
}

function ranking(scores) {
  const horizons = [...new Set(scores.map((score) => score.horizon))];
  const shown = [...new Set([0, horizons.length >> 1, horizons.length - 1])].map((n) => horizons[n]);
  for (const horizon of shown) {
    const own = scores.filter((score) => score.horizon === horizon);
    const bars = {
      type: "bar",
      orientation: "h",
      y: own.map((score) => text(score.model)),
      x: own.map((score) => score.score),
      texttemplate: "%{x:.1f}",
      marker: { color: own.map((score) => COLOURS[score.model === "no_change" ? 1 : 0]) },
    };
    draw(`Back-test, ${horizon} year${horizon > 1 ? "s" : ""} ahead`, [bars], {
      xaxis: axis("Marriages misallocated, % (less is better)"),
      yaxis: axis("", { autorange: "reversed", type: "category" }),
    });
  }
}

function show() {
  const view = views.find((one) => one.region === choose.value);
  charts.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  charts.replaceChildren();
  const single = {
    never_married_50_male: { suffix: ", men" },
    never_married_50_female: { suffix: ", women", dash: "dot" },
  };
  lines(view, "Never married at 50", "%", single, percent);
  lines(view, "Population", "Persons", { population: {} });
  if (view.pyramid) [0, view.pyramid.years.length - 1].forEach((at) => pyramid(view.pyramid, at));
  lines(view, "Births", "Births a year", { births: {} });
  if (view.growth.length) growth(view.growth);
  if (view.ranking.length) ranking(view.ranking);
  const everywhere = Math.max(0, ...view.assumptions.map((note) => note.labels.length));
  document.getElementById("assumptions").replaceChildren(
    ...view.assumptions.map(({ text: words, labels }) => {
      const item = document.createElement("li");
      const only = labels.length && labels.length < everywhere ? ` (${labels.join("; ")})` : "";
      item.textContent = words + only;
      return item;
    }),
  );
}

choose.addEventListener("change", show);
for (const link of document.querySelectorAll("a[data-region]")) {
  link.addEventListener("click", () => {
    choose.value = link.dataset.region;
    show();
  });
}
choose.value = document.querySelector("a[data-region]").dataset.region;
show();
