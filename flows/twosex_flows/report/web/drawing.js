// Turns a plot, as plots.py describes one, into Plotly's traces and into a table.
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const INK = "#1b2733";
const palette = [];
const colour = (n) => palette[n % palette.length];
// Plotly reads tags in labels, and users' labels must stay text.
const text = (label) => String(label).replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const inLines = (label, most) => label.match(new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S{1,${most}}`, "g")) ?? [];
const wrapped = (label, most) => inLines(label, most).map(text).join("<br>");
const axis = (title, more) => ({
  title: { text: text(title), standoff: 6, font: { size: 12 } },
  automargin: true, fixedrange: true, gridcolor: "#e8ecf0", zerolinecolor: "#9aa6b2", ...more,
});
const hovering = (words) => ({ customdata: words.map(text), hovertemplate: "%{customdata}<extra></extra>" });

const KINDS = {
  lines({ series, observed, fromZero, unit }) {
    const value = (y) => (isNumber(y) ? withUnit(about(y), { unit }) : "no value");
    const bands = series.filter((one) => one.band).flatMap(({ x, band: [low, high], colour: n }) => {
      const edge = { x, mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
      return [{ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor: `${colour(n)}26` }];
    });
    const lines = series.map(({ name, x, y, band, colour: n, dash }) => ({
      x, y, name: wrapped(name, 44), mode: "lines",
      line: { color: colour(n), dash: DASHES[dash % DASHES.length], width: 2.5 },
      ...hovering(y.map((at, i) => `${name}: ${value(at)}${band ? ` (${rounded(band[0][i])} to ${rounded(band[1][i])})` : ""}`)),
    }));
    const points = observed.map(({ name, x, y, ages, colour: n }) => ({
      x, y, name: text(name), mode: "markers", showlegend: false, cliponaxis: false,
      marker: { size: 8, color: ages.map((other) => (other ? "white" : colour(n))), line: { color: colour(n), width: 2 } },
      ...hovering(y.map((at, i) => `${name}${ages[i] && `, at ${ages[i]}`}: ${value(at)}`)),
    }));
    const more = { hovermode: "x unified" };
    return { traces: [...bands, ...lines, ...points], x: { showgrid: false }, y: { rangemode: fromZero ? "tozero" : "normal" }, more };
  },

  stack({ series, labels, total }) {
    const traces = series.map(({ name, values, colour: n }) => ({
      type: "bar", name: text(name), x: labels, y: values, marker: { color: colour(n) },
      ...hovering(values.map((value) => `${name}: ${about(value)}`)),
    }));
    const sum = total && {
      name: "whole change", x: labels, y: total, mode: "lines", line: { color: INK, width: 2 },
      ...hovering(total.map((value) => `whole change: ${about(value)}`)),
    };
    const x = { showgrid: false, type: isNumber(labels[0]) ? "linear" : "category" };
    return { traces: sum ? [...traces, sum] : traces, x, more: { barmode: "relative", hovermode: "x unified" } };
  },

  pyramid({ series, labels, limit }) {
    const tick = Number((limit / 2.4).toPrecision(1));
    const tickvals = [-2, -1, 0, 1, 2].map((n) => n * tick);
    const short = new Intl.NumberFormat("en", { notation: "compact" });
    const traces = series.flatMap((one) =>
      Object.entries({ women: 1, men: -1 }).map(([sex, side]) => ({
        type: "bar", orientation: "h", y: labels, x: one[sex].map((count) => side * count),
        name: text(one.name), legendgroup: one.name, showlegend: side > 0, marker: { color: colour(one.colour) },
        ...hovering(one[sex].map((count, n) => `${sex} ${labels[n]}, ${one.name}: ${about(count)}`)),
      })),
    );
    const ticktext = tickvals.map((value) => short.format(Math.abs(value)));
    const shapes = [{ type: "line", x0: 0, x1: 0, y0: 0, y1: 1, yref: "paper", line: { color: "white" } }];
    return {
      traces, x: { range: [-limit, limit], tickvals, ticktext, tickangle: 0 }, y: { type: "category" },
      more: { barmode: "relative", bargap: 0.08, shapes },
    };
  },

  bars({ series, labels }) {
    const places = labels.map((_, n) => n);
    const all = series.flatMap((one) => one.values);
    const [low, high] = [Math.min(0, ...all), Math.max(0, ...all)];
    const decimals = Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(Math.max(high, -low) || 1))));
    const number = (value) => (Number(value.toFixed(decimals)) ? value.toFixed(decimals) : "0");
    const traces = series.map(({ name, values, colours }) => ({
      type: "bar", orientation: "h", name: text(name), y: places, x: values,
      text: values.map((value) => (value === null ? "" : number(value))),
      textposition: "outside", cliponaxis: false, marker: { color: colours.map(colour) },
      ...hovering(values.map((value) => `${name}: ${about(value)}`)),
    }));
    const height = Math.max(340, 90 + labels.length * Math.max(38, 18 * series.length));
    const ticktext = labels.map((label) => wrapped(label, innerWidth < 600 ? 18 : 26));
    const y = { autorange: "reversed", tickvals: places, ticktext, zeroline: false, showgrid: false, ticklabelstandoff: 6 };
    const room = (innerWidth < 600 ? 0.6 : 0.25) * (high - low); // for the numbers beside the bars
    const x = { range: [low && low - room, (low && !high ? 0 : high + room) || 0.02 * room], tickangle: 0, nticks: 5 };
    return { traces, x, y, more: { height } };
  },

  heat({ rows, columns, values, unit, range: [zmin, zmax] }) {
    const signed = [[0, colour(5)], [0.5, "#f7f7f7"], [1, colour(0)]];
    const trace = {
      type: "heatmap", x: columns, y: rows, z: values, zmin, zmax, colorscale: zmin < 0 ? signed : "Cividis",
      colorbar: { title: { text: unit, side: "right" }, thickness: 12 },
      customdata: values.map((row) => row.map(about)),
      hovertemplate: "bride %{y}, groom %{x}: %{customdata}<extra></extra>",
    };
    return { traces: [trace], x: { type: "category" }, y: { type: "category" } };
  },
};

const byLabel = (first, labels, columns) => ({
  head: [first, ...columns.map(([name]) => name)],
  rows: labels.map((label, n) => [label, ...columns.map(([, values]) => values[n])]),
});

// Each kind's numbers, as a `head` and `rows`.
const TABLES = {
  lines({ series, observed }) {
    const columns = [
      ...series.flatMap(({ fullName, x, y, band }) => [
        [fullName, x, y],
        ...(band ? [[`${fullName}, low`, x, band[0]], [`${fullName}, high`, x, band[1]]] : []),
      ]),
      ...observed.flatMap(({ name, x, y, ages }) => [[name, x, y], ...(ages.some(Boolean) ? [[`${name}, other ages`, x, ages]] : [])]),
    ];
    const years = [...new Set(columns.flatMap(([, x]) => x))].sort((a, b) => a - b);
    return byLabel("Year", years, columns.map(([name, x, y]) => [name, years.map((year) => y[x.indexOf(year)] ?? null)]));
  },
  stack: ({ x, labels, series, total }) =>
    byLabel(x, labels, [...series.map((one) => [one.name, one.values]), ...(total ? [["whole change", total]] : [])]),
  pyramid: ({ labels, series }) =>
    byLabel("Age", labels, ["men", "women"].flatMap((sex) => series.map((one) => [`${sex}, ${one.name}`, one[sex]]))),
  bars: ({ labels, series }) => byLabel("Of", labels, series.map((one) => [one.name, one.values])),
  heat: ({ rows, columns, values }) => ({
    head: ["Bride's age", ...columns.map((label) => `groom ${label}`)],
    rows: rows.map((label, n) => [label, ...values[n]]),
  }),
};

function figureOf(plot) {
  const { traces, x, y, more } = KINDS[plot.kind](plot);
  const layout = {
    height: 340,
    font: { family: "system-ui, sans-serif", color: INK },
    margin: { t: 10, r: 14, b: 40, l: 48 },
    showlegend: plot.series?.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", tracegroupgap: 0, itemclick: false, itemdoubleclick: false },
    dragmode: false, // or Plotly would take a swipe for itself, and the page could not scroll
    hoverlabel: { align: "left" },
    xaxis: axis(plot.x, x),
    yaxis: axis(plot.y, y),
    ...more,
  };
  return { data: traces, layout };
}

const PLOTLY = {
  draw(place, plot) {
    const { data, layout } = figureOf(plot);
    layout.height += 12 * Math.max(0, (plot.series?.length ?? 0) - 4);
    place.style.height = `${layout.height}px`;
    return Plotly.react(place, data, layout, { responsive: true, displayModeBar: false });
  },
  table: (plot) => TABLES[plot.kind](plot),
  unit: (plot) => plot.unit ?? { bars: plot.x, pyramid: "persons" }[plot.kind] ?? plot.y,
  picture(place, plot, width) {
    const figure = figureOf(plot);
    return Plotly.toImage(figure, { format: "png", width, height: figure.layout.height + 100, scale: 2 });
  },
};
