// A card is one chart with its caption, controls and notes, and the ways to take it away.
// It shows `{id, title, of, plot, controls, notes, warnings}`; `of` names the regions and scenario.
const PICTURE_WIDTH = 860;

class Card {
  constructor(id, painter = PLOTLY) {
    this.painter = painter;
    this.title = element("b");
    this.of = element("span", { className: "aside" });
    this.controls = element("div", { className: "controls screen" });
    this.place = element("div", { className: "plot", role: "img" });
    this.notes = element("div", { className: "notes" });
    this.numbers = element("div", { className: "scroll numbers", tabIndex: 0, role: "group", hidden: true });
    this.toggle = button("Table", () => this.showTable(this.numbers.hidden), { "aria-expanded": false });
    this.actions = element("div", { className: "actions screen" },
      this.toggle, button("Numbers (CSV)", () => this.saveNumbers()), button("Picture (PNG)", () => this.savePicture()));
    this.figure = element("figure", { id },
      element("figcaption", {}, this.title, this.of), this.controls, this.place, this.notes, this.actions, this.numbers);
  }

  // A chart that is still being worked out has no plot, and what the card had before is veiled.
  show(chart) {
    const key = JSON.stringify(chart);
    if (key === this.key) return undefined;
    [this.key, this.chart] = [key, chart];
    this.title.textContent = chart.title;
    this.of.textContent = chart.plot ? chart.of : `${chart.of}: working it out…`;
    this.figure.classList.toggle("pending", !chart.plot);
    this.place.setAttribute("aria-label", `${chart.title}. ${chart.of}. The button Table gives its numbers.`);
    this.numbers.setAttribute("aria-label", `${chart.title}, as a table`);
    for (const action of this.actions.children) {
      action.disabled = !chart.plot;
      action.setAttribute("aria-label", `${action.textContent}: ${chart.title}, ${chart.of}`);
    }
    this.showControls(chart.controls ?? []);
    this.notes.replaceChildren(
      ...chart.warnings.map((words) => element("p", { className: "warning" }, words)),
      ...chart.notes.map((words) => element("p", {}, words)));
    if (!chart.plot) return undefined;
    this.showTable(!this.numbers.hidden);
    return this.painter.draw(this.place, chart.plot);
  }

  // A control sets the address's `key` to one of its `choices`, each a value and its words.
  showControls(controls) {
    refill(this.controls, controls.map(({ value, ...rest }) => rest), () => controls.map(({ key, label, choices, slider }) => {
      const input = slider
        ? element("input", { type: "range", min: 0, max: choices.length - 1, oninput: () => address.adjust({ [key]: choices[input.value][0] }) })
        : element("select", { onchange: () => address.go({ [key]: input.value }) });
      input.name = key;
      return element("label", { className: slider ? "wide" : "" }, element("span", {}, label), input, slider && element("b", { "aria-hidden": true }));
    }));
    controls.forEach(({ choices, slider, value }, n) => {
      const [, input, shown] = this.controls.children[n].children;
      if (!slider) return fillSelect(input, choices, value);
      input.value = choices.findIndex(([own]) => own === value);
      input.setAttribute("aria-valuetext", value);
      shown.textContent = value;
    });
  }

  showTable(shown) {
    this.numbers.hidden = !shown;
    this.toggle.setAttribute("aria-expanded", shown);
    if (!shown) return;
    const { title, of, plot } = this.chart;
    const { head, rows } = this.painter.table(plot);
    this.numbers.replaceChildren(plainTable(`${title}. ${of}. ${capital(this.painter.unit(plot))}, rounded.`, head, rows, rounded));
  }

  fileName(ending) {
    return `${folded(`${this.chart.title} ${this.chart.of}`).replaceAll(" ", "-").slice(0, 120)}.${ending}`;
  }

  saveNumbers() {
    const { title, of, plot, notes, warnings } = this.chart;
    const { head, rows } = this.painter.table(plot);
    const rounding = "Numbers have up to six significant digits, and bands and pyramids four.";
    const said = [...warnings, ...notes, rounding].join(" ");
    const described = rows.map((row, n) => [...row, title, of, this.painter.unit(plot), n ? "" : said]);
    const short = described.map((row) => row.map((value) => (isNumber(value) ? Number(value.toPrecision(6)) : value)));
    saveFile(this.fileName("csv"), asCsv([[...head, "chart", "of", "unit", "notes"], ...short]));
  }

  // The picture carries the caption and the notes, since it will be seen without the page.
  async savePicture() {
    const { title, of, plot, notes, warnings } = this.chart;
    const name = this.fileName("png");
    const image = element("img", { src: await this.painter.picture(this.place, plot, PICTURE_WIDTH) });
    await image.decode();
    const written = (words, size, style, ink) =>
      inLines(words, Math.floor((1.75 * PICTURE_WIDTH) / size)).map((line) => ({ line, size, style, ink }));
    const above = [...written(title, 19, "bold", INK), ...written(of, 14, "", INK)];
    const below = [
      ...warnings.flatMap((words) => written(words, 12, "bold", "#8f3400")),
      ...[...notes, `A projection by twosex: ${document.title}.`].flatMap((words) => written(words, 12, "", "#4d5b68")),
    ];
    const tall = (image.height * PICTURE_WIDTH) / image.width;
    const height = [...above, ...below].reduce((sum, { size }) => sum + 1.5 * size, tall + 40);
    const canvas = element("canvas", { width: 2 * (PICTURE_WIDTH + 40), height: 2 * height });
    const pen = canvas.getContext("2d");
    pen.scale(2, 2);
    pen.fillStyle = "white";
    pen.fillRect(0, 0, PICTURE_WIDTH + 40, height);
    let y = 12;
    const write = ({ line, size, style, ink }) => {
      Object.assign(pen, { font: `${style} ${size}px system-ui, sans-serif`, fillStyle: ink });
      pen.fillText(line, 20, (y += 1.5 * size), PICTURE_WIDTH);
    };
    above.forEach(write);
    pen.drawImage(image, 20, y + 10, PICTURE_WIDTH, tall);
    y += tall + 10;
    below.forEach(write);
    canvas.toBlob((blob) => saveFile(name, blob));
  }
}

const cards = new Map();

function showCards(parent, charts) {
  for (const [id, card] of cards) {
    if (charts.some((chart) => chart.id === id)) continue;
    Plotly.purge(card.place);
    cards.delete(id);
  }
  for (const { id } of charts) if (!cards.has(id)) cards.set(id, new Card(id));
  arrange(parent, charts.map(({ id }) => cards.get(id).figure));
  return Promise.all(charts.map((chart) => cards.get(chart.id).show(chart)));
}

// Paper is narrower than the screen that the charts were drawn for.
const resizeCharts = (width) => () => cards.forEach(({ place }) => place.data && Plotly.relayout(place, { width }));
addEventListener("beforeprint", resizeCharts(680));
addEventListener("afterprint", resizeCharts(null));
