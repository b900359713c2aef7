// The page that brings a file. The browser holds it, and sends it again whenever an option changes.
const brought = { file: null, options: {}, sheets: [], sheet: 0, turn: 0 };
const fields = Object.entries(CHOICES.options).map(([name, form]) => [name, fieldFor(name, form, setOption)]);
const scrolling = (label, table) => element("div", { className: "scroll", tabIndex: 0, role: "group", "aria-label": label }, table);

function setOption(name, value) {
  if (value === undefined) delete brought.options[name];
  else brought.options[name] = value;
  readFile();
}

function bring(file) {
  if (!file) return;
  Object.assign(brought, { file, options: {}, sheets: [], sheet: 0 });
  const named = Object.keys(CHOICES.kinds).filter((kind) => folded(file.name).includes(inWords(kind)));
  if (named.length) byId("kind").value = named.sort((a, b) => b.length - a.length)[0];
  readFile();
}

async function answerFor({ file, options }) {
  if (file.size > CHOICES.most) return { error: `${file.name} is over ${CHOICES.most / 2 ** 20} MB. Use twosex read on the command line.` };
  const query = new URLSearchParams({ kind: byId("kind").value, name: file.name, options: JSON.stringify(options) });
  try {
    return await (await fetch(`/api/read?${query}`, { method: "POST", body: file })).json();
  } catch {
    return { error: "The file could not be sent. Choose it again if it has changed, and check that twosex explore is running." };
  }
}

async function readFile() {
  if (!brought.file) return;
  const turn = ++brought.turn;
  byId("status").textContent = `Reading ${brought.file.name}…`;
  showOptions();
  const answer = await answerFor(brought);
  if (turn !== brought.turn) return;
  brought.sheets = answer.sheets ?? [];
  byId("status").textContent = `${brought.file.name}: ${answer.error ? "not understood yet" : `${answer.count.toLocaleString("en")} rows understood`}.`;
  Object.assign(byId("error"), { textContent: answer.error ?? "", hidden: !answer.error });
  byId("reading").hidden = !answer.sheets;
  showCells();
  showUnderstood(answer);
}

function showOptions() {
  for (const [name, field] of fields) field.show(brought.options[name]);
  const given = Object.entries(brought.options).map(([name, value]) => {
    const words = `${name}: ${typeof value === "object" ? asLines(value).replaceAll("\n", ", ") : value}`;
    return button(`${words} ×`, () => setOption(name), { className: "chip", "aria-label": `Remove ${words}` });
  });
  byId("given").replaceChildren(...(given.length ? given : [element("p", { className: "aside" }, "None is set.")]));
}

function showUnderstood({ error, columns, rows, count, notes, entry }) {
  byId("copying").hidden = Boolean(error);
  byId("entry").textContent = entry ?? "";
  byId("copied").textContent = "";
  if (error) return byId("understood").replaceChildren(element("p", {}, "Nothing yet. Point at a cell to say what it is, or set an option below."));
  const caption = count > rows.length ? `The first ${rows.length} of ${count.toLocaleString("en")} rows` : `All ${count} rows`;
  return byId("understood").replaceChildren(
    scrolling("The rows that were understood", plainTable(caption, columns, rows)),
    ...notes.map((words) => element("p", { className: "warning" }, words)));
}

function showCells() {
  const { sheets } = brought;
  const cells = sheets[brought.sheet]?.cells ?? [];
  refill(byId("sheets"), sheets.map(({ name }) => name), () => sheets.slice(0, sheets.length > 1 ? undefined : 0).map(({ name }, n) =>
    button(`Sheet: ${name}`, () => ((brought.sheet = n), setOption("sheet", [name])))));
  [...byId("sheets").children].forEach((tab, n) => tab.classList.toggle("primary", n === brought.sheet));
  refill(byId("cells"), [cells, byId("kind").value, brought.file.name], () => {
    byId("pointed").replaceChildren(cells.length ? "Point at a heading or a label to say what it is." : "No cells could be read.");
    const columns = Array.from({ length: Math.max(0, ...cells.map((row) => row.length)) }, (_, n) => n);
    const cellAt = (row, column) => button(cells[row][column] ?? "", ({ target }) => point(target, cells, row, column), {
      tabIndex: row || column ? -1 : 0, "aria-pressed": false, "aria-label": `${columnLetters(column)}${row + 1}: ${cells[row][column] || "empty"}`,
    });
    const rows = cells.map((_, row) => [row + 1, ...columns.map((column) => cellAt(row, column))]);
    const table = plainTable("The arrow keys move between cells", ["Row", ...columns.map(columnLetters)], rows);
    return cells.length ? [element("div", { className: "scroll" }, table)] : [];
  });
}

function focusCell(cell) {
  for (const other of byId("cells").querySelectorAll("[tabindex='0']")) other.tabIndex = -1;
  cell.tabIndex = 0;
  cell.focus();
}

function point(cell, cells, row, column) {
  focusCell(cell);
  byId("cells").querySelector("[aria-pressed=true]")?.setAttribute("aria-pressed", false);
  cell.setAttribute("aria-pressed", true);
  const padded = cells.map((own) => Array.from({ length: Math.max(own.length, column + 1) }, (_, n) => own[n] ?? ""));
  const set = (name, value) => (setOption(name, value), point(cell, cells, row, column));
  const pointers = pointersFor({ cells: padded, row, column }, byId("kind").value, brought.options, set);
  byId("pointed").replaceChildren(element("b", {}, cell.getAttribute("aria-label")), element("div", { className: "controls" }, ...pointers));
}

byId("cells").onkeydown = (event) => {
  const [down, across] = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key] ?? [];
  const here = event.target.closest("td");
  if (down === undefined || !here) return;
  event.preventDefault();
  const next = here.closest("table").rows[here.parentElement.rowIndex + down]?.cells[here.cellIndex + across]?.querySelector("button");
  if (next) focusCell(next);
};

byId("copy").onclick = async () => {
  getSelection().selectAllChildren(byId("entry"));
  const copied = await navigator.clipboard.writeText(byId("entry").textContent).then(() => true, () => false);
  byId("copied").textContent = copied ? "Copied. Keep the file beside the study." : "It is selected: press Ctrl-C.";
};

fillSelect(byId("kind"), Object.keys(CHOICES.kinds).map((kind) => [kind, inWords(kind)]), "population");
byId("options").append(...fields.map(([, field]) => field.place));
byId("kind").onchange = readFile;
byId("file").onchange = ({ target }) => bring(target.files[0]);
addEventListener("dragover", (event) => (event.preventDefault(), byId("drop").classList.add("over")));
addEventListener("dragleave", () => byId("drop").classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  byId("drop").classList.remove("over");
  bring(event.dataTransfer.files[0]);
});
