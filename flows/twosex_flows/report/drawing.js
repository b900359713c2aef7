// Turns the plots of plots.py into Plotly's traces and layouts.
const DASHES = ["solid", "dash", "dot", "dashdot"];
const colour = (n) => COLOURS[n % COLOURS.length];
// Plotly reads tags in labels, and users' labels must stay text.
const text = (label) => String(label).replaceAll("&", "&amp;").replaceAll("<", "&lt;");
const wrapped = (label) => label.match(/\S.{0,17}(?=\s|$)|\S{1,18}/g)?.map(text).join("<br>") ?? "";
const axis = (title, more) => ({ title: { text: title, standoff: 6 }, automargin: true, fixedrange: true, ...more });

const KINDS = {
  lines({ series }) {
    const bands = series.filter((one) => one.band).flatMap(({ x, band: [low, high], colour: n }) => {
      const edge = { x, mode: "lines", line: { width: 0 }, showlegend: false, hoverinfo: "skip" };
      return [{ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor: `${colour(n)}33` }];
    });
    const lines = series.map(({ name, x, y, colour: n }) => ({
      x, y, name: text(name), mode: "lines",
      line: { color: colour(n), dash: DASHES[n % DASHES.length], width: n ? 2 : 3 },
    }));
    return { traces: [...bands, ...lines], y: { rangemode: "tozero" }, more: { hovermode: "x" } };
  },

  pyramid({ series, labels, limit }) {
    const tick = Number((limit / 2.4).toPrecision(1));
    const tickvals = [-2, -1, 0, 1, 2].map((n) => n * tick);
    const short = new Intl.NumberFormat("en", { notation: "compact" });
    const traces = series.flatMap((one) =>
      Object.entries({ women: 1, men: -1 }).map(([sex, side]) => ({
        type: "bar", orientation: "h", y: labels, x: one[sex].map((count) => side * count),
        customdata: one[sex], hovertemplate: `${sex} %{y}: %{customdata:,.0f}`,
        name: one.name, legendgroup: one.name, showlegend: side > 0,
        marker: { color: colour(one.colour) },
      })),
    );
    const ticktext = tickvals.map((value) => short.format(Math.abs(value)));
    return {
      traces, x: { range: [-limit, limit], tickvals, ticktext, tickangle: 0 }, y: { type: "category" },
      more: {
        barmode: "relative", bargap: 0.08,
        shapes: [{ type: "line", x0: 0, x1: 0, y0: 0, y1: 1, yref: "paper", line: { color: "white" } }],
      },
    };
  },

  bars({ series, labels }) {
    const places = labels.map((_, n) => n);
    const all = series.flatMap((one) => one.values);
    const [low, high] = [Math.min(0, ...all), Math.max(0, ...all)];
    const decimals = Math.min(6, Math.max(0, 2 - Math.floor(Math.log10(Math.max(high, -low) || 1))));
    const number = (value) => (Number(value.toFixed(decimals)) ? value.toFixed(decimals) : "0");
    const traces = series.map(({ name, values, colours }) => ({
      type: "bar", orientation: "h", name, y: places, x: values, hoverinfo: "x+name",
      text: values.map((value) => (value === null ? "" : number(value))),
      textposition: "outside", cliponaxis: false, marker: { color: colours.map(colour) },
    }));
    const height = Math.max(380, 90 + labels.length * Math.max(30, 18 * series.length));
    const y = { autorange: "reversed", tickvals: places, ticktext: labels.map(wrapped), zeroline: false, showgrid: false, ticklabelstandoff: 6 };
    const room = (innerWidth < 600 ? 0.6 : 0.25) * (high - low); // for the numbers beside the bars
    const x = { range: [low && low - room, (low && !high ? 0 : high + room) || 0.02 * room], tickangle: 0, nticks: 5 };
    return { traces, x, y, more: { height } };
  },

  heat({ rows, columns, values, unit, range: [zmin, zmax] }) {
    const signed = [[0, colour(5)], [0.5, "#f7f7f7"], [1, colour(0)]];
    const trace = {
      type: "heatmap", x: columns, y: rows, z: values, zmin, zmax,
      colorscale: zmin < 0 ? signed : "Cividis",
      colorbar: { title: { text: unit, side: "right" }, thickness: 12 },
      hovertemplate: "bride %{y}, groom %{x}: %{z:,}<extra></extra>",
    };
    return { traces: [trace], x: { type: "category" }, y: { type: "category" } };
  },
};

function draw(place, plot) {
  const { traces, x, y, more } = KINDS[plot.kind](plot);
  const layout = {
    height: 380,
    font: { family: "system-ui, sans-serif" },
    margin: { t: 10, r: 18, b: 40, l: 64 },
    showlegend: plot.series?.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", tracegroupgap: 0 },
    xaxis: axis(plot.x, x),
    yaxis: axis(plot.y, y),
    ...more,
  };
  place.style.height = `${layout.height}px`;
  return Plotly.react(place, traces, layout, { responsive: true, displayModeBar: false });
}
