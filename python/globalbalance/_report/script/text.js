// Data in, text out. Users' names reach the page only through these functions.

const UNKNOWN = "\u2013";
const MINUS = "\u2212";
const ARRAYS = { int8: Int8Array, int32: Int32Array, float32: Float32Array };

/** Return the data that the library left inside an element. */
export function dataOf(parent) {
  return JSON.parse(parent.querySelector(':scope > script[type="application/json"]').textContent);
}

/** Return the numbers of an array that was packed as base64. */
export function unpack({ type, bytes }) {
  const text = atob(bytes);
  const raw = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) raw[at] = text.charCodeAt(at);
  return new ARRAYS[type](raw.buffer);
}

/** Make an element. Children that are strings become text, never markup. */
export function element(name, className, ...children) {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Escape text for a Plotly label, which would otherwise be parsed as HTML. */
export function plotlyText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Cut a name to a length that leaves room for the data. */
export function shortened(name, most) {
  const letters = [...name];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}\u2026` : name;
}

function fromLog(log) {
  if (log >= Math.log(0.9995) && log < 0) return ">0.999";
  if (log >= Math.log(0.001)) return Math.exp(log).toFixed(3);
  if (log === -Infinity) return "0";
  const exponent = Math.floor(log / Math.LN10);
  const [mantissa, carry] = (10 ** (log / Math.LN10 - exponent)).toExponential(1).split("e");
  return `${mantissa}e${MINUS}${-exponent - Number(carry)}`;
}

/** Write a number as the page's tables do: by ".3f" or ".2%", or as a "balance" or its "log". */
export function format(value, spec) {
  if (value === null || Number.isNaN(value)) return UNKNOWN;
  if (spec === "log") return fromLog(value);
  if (spec === "balance") return fromLog(Math.log(value));
  const digits = Number(spec.match(/\d+/)[0]);
  const percent = spec.endsWith("%");
  const size = Math.abs(percent ? 100 * value : value).toFixed(digits);
  const grouped = spec.startsWith(",") ? size.replace(/\B(?=(\d{3})+$)/g, ",") : size;
  return `${value < 0 && Number(size) ? MINUS : ""}${grouped}${percent ? "%" : ""}`;
}

function csvCell(value) {
  if (typeof value !== "string") return value === null || Number.isNaN(value) ? "" : String(value);
  // The apostrophe keeps a spreadsheet from running a name as a formula.
  const text = /^['\s]*[=+\-@]/.test(value) ? `'${value}` : value;
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Offer rows of text and numbers as a file. */
export function saveCsv(name, rows) {
  const lines = rows.map((row) => `${row.map(csvCell).join(",")}\n`);
  const link = element("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  link.download = `${name.replace(/[^\w-]+/g, "-")}.csv`;
  link.click();
}
