// Small helpers for elements, numbers and files. Text is only ever added as text.
"use strict";

const byId = (id) => document.getElementById(id);
const capital = (words) => words.charAt(0).toUpperCase() + words.slice(1);
const isNumber = (value) => typeof value === "number" && Number.isFinite(value);
const folded = (words) =>
  words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim();

// A key with a hyphen, and `role`, is an attribute; any other is a property.
function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-") || key === "role") made.setAttribute(key, value);
    else made[key] = value;
  }
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

const button = (words, onclick, more = {}) => element("button", { type: "button", onclick, ...more }, words);

// Rebuild an element's children only if `key` has changed, so that none loses the focus.
function refill(parent, key, children) {
  const text = JSON.stringify(key);
  if (parent.filledFor !== text) parent.replaceChildren(...children());
  parent.filledFor = text;
}

function fillSelect(select, entries, chosen) {
  refill(select, entries, () => entries.map(([value, words]) => element("option", { value }, String(words))));
  select.value = chosen;
}

// Put children in order, and move none that is in its place already.
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, n) => parent.children[n] === child || parent.insertBefore(child, parent.children[n] ?? null));
}

const FORMATS = new Map();
function rounded(value, digits = 3) {
  if (!isNumber(value)) return "";
  const notation = Math.abs(value) >= 1e6 ? "compact" : "standard";
  const key = `${digits} ${notation}`;
  if (!FORMATS.has(key)) {
    FORMATS.set(key, new Intl.NumberFormat("en", { maximumSignificantDigits: digits, notation, compactDisplay: "long" }));
  }
  return FORMATS.get(key).format(value || 0).replace("-", "−");
}

// A value of an indicator, to one decimal if that is what its unit is usually given in.
const inUnit = (value, { unit }) =>
  isNumber(value) && ["%", "years"].includes(unit) ? value.toFixed(1).replace(/^-0.0$/, "0.0").replace("-", "−") : rounded(value);
const withUnit = (words, { unit }) => (unit === "%" ? `${words}%` : `${words} ${unit}`);
const about = (value) => (isNumber(value) ? `about ${rounded(value)}` : "no value");
const scaled = (value, { scale }) => (isNumber(value) ? Number((value * scale).toPrecision(15)) : null);

function saveFile(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// A spreadsheet would run text that starts like a formula, so that gets an apostrophe.
function asCsv(rows) {
  const field = (value) => {
    if (typeof value !== "string") return value ?? "";
    const safe = value.replace(/^[=+\-@\t\r']/, "'$&");
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  return new Blob(["\ufeff", rows.map((row) => row.map(field).join(",")).join("\r\n"), "\r\n"], { type: "text/csv" });
}

function plainTable(caption, head, rows, show = String) {
  const cell = (value, n) =>
    n ? element("td", {}, isNumber(value) ? show(value) : value) : element("th", { scope: "row" }, String(value ?? ""));
  return element("table", {},
    element("caption", {}, caption),
    element("thead", {}, element("tr", {}, ...head.map((words) => element("th", { scope: "col" }, String(words))))),
    element("tbody", {}, ...rows.map((row) => element("tr", {}, ...row.map(cell)))));
}
