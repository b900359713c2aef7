// The options of a file: a field for each that the server lists, and the ways to set them from a cell.
const CHOICES = JSON.parse(byId("choices").text);
const inWords = (name) => name.replaceAll("_", " ");
const allowed = (form) => form?.enum ?? (form?.const === undefined ? undefined : [form.const]);
const columnLetters = (n) => (n < 26 ? "" : columnLetters(Math.floor(n / 26) - 1)) + String.fromCharCode(65 + (n % 26));

// A list is written with a line for each member, and a table with a line NAME=VALUE for each.
function asLines(value) {
  if (Array.isArray(value)) return value.join("\n");
  return Object.entries(value ?? {}).flatMap(([name, own]) => [own].flat().map((one) => `${name}=${one}`)).join("\n");
}

function fromLines(written, form) {
  const lines = written.split("\n").map((line) => line.trim()).filter(Boolean);
  if (!lines.length) return undefined;
  if (form.type === "array") return lines;
  const table = new Map();
  for (const line of lines) {
    const [, name = line, value = ""] = line.match(/^(.*?[^<>])=(.*)$/) ?? [];
    const several = form.additionalProperties.type === "array";
    table.set(name.trim(), several ? [...(table.get(name.trim()) ?? []), value.trim()] : value.trim());
  }
  return Object.fromEntries(table);
}

// Return a field, which calls `set` when it is changed, and has `show` to be given its value.
function fieldFor(name, form, set) {
  const choices = allowed(form) ?? (form.type === "boolean" ? [true, false] : undefined);
  const isLines = ["array", "object"].includes(form.type);
  const isNumeric = ["integer", "number"].includes(form.type);
  const input = choices ? element("select") : isLines ? element("textarea", { rows: 2 }) : element("input", { type: isNumeric ? "number" : "text" });
  if (choices) fillSelect(input, [["", "not stated"], ...choices.map((own, n) => [n, own])], "");
  if (form.type === "number") input.step = "any";
  input.name = name;
  input.onchange = ({ target: { value } }) =>
    set(name, value === "" ? undefined : choices ? choices[value] : isLines ? fromLines(value, form) : isNumeric ? Number(value) : value);
  const hint = form.hint + (isLines ? ` One ${form.type === "object" ? "NAME=VALUE " : ""}on each line.` : "");
  const place = element("label", {}, element("b", {}, name), input, element("span", { className: "aside" }, hint));
  const show = (value) => (input.value = value === undefined ? "" : choices ? choices.indexOf(value) : isLines ? asLines(value) : value);
  return { place, show };
}

// Return the controls that say something of one cell. Each is offered only if its option exists.
function pointersFor({ cells, row, column }, kind, options, set) {
  const said = cells[row][column].trim();
  const [corner, has] = [`${columnLetters(column)}${row + 1}`, (name) => name in CHOICES.options];
  const add = (name, key, value) => set(name, { ...options[name], [key]: value });
  const menu = (words, choices, choose) => {
    const select = element("select", { "aria-label": words, onchange: () => select.value && choose(select.value) });
    fillSelect(select, [["", `${words}…`], ...choices.map((own) => [own, inWords(own)])], "");
    return select;
  };
  const meanings = (name) => allowed(CHOICES.options[name].additionalProperties) ?? [];
  const full = Math.max(...cells.map((own) => own.filter((cell) => cell.trim()).length));
  const head = cells.findIndex((own) => own.filter((cell) => cell.trim()).length >= full - 1 && own[column]?.trim());
  const heading = head >= 0 && head < row ? cells[head][column].trim() : "";
  const [from, to] = (options.range ?? "A1:").split(":");
  const ofText = [
    menu("It heads the column of", [...new Set(CHOICES.kinds[kind])], (role) => add("columns", role, said)),
    CHOICES.kinds[kind].includes("sex") && menu("It is the sex", meanings("sexes"), (sex) => add("sexes", said, sex)),
    CHOICES.kinds[kind].includes("status") && menu("It is the status", meanings("statuses"), (status) => add("statuses", said, status)),
    heading && button(`Keep the rows where ${heading} is this`, () => add("select", heading, [...new Set([...(options.select?.[heading] ?? []), said])])),
    has("ignore") && button("Leave it out", () => set("ignore", [...new Set([...(options.ignore ?? []), said])])),
    has("rename") && element("input", {
      type: "text", placeholder: "Rename it to…", "aria-label": "Rename it to",
      onchange: ({ target }) => target.value && add("rename", said, target.value),
    }),
  ];
  const top = Number(from.match(/\d+/)?.[0] ?? 1);
  const ofPlace = [
    has("range") && button("The table starts here", () => set("range", `${corner}:${to ?? ""}`)),
    has("range") && button("The table ends here", () => set("range", `${from}:${corner}`)),
    has("header_rows") && row + 1 >= top && button("The header ends on this row", () => set("header_rows", row + 2 - top)),
  ];
  return [...(said ? ofText : []), ...ofPlace].filter(Boolean);
}
