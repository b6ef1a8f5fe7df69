// The section on the chosen window: its controls, its tables and its explanation.

import { element, format, saveCsv, unpack } from "./text.js";
import {
  choose,
  countBelow,
  intervalOf,
  nearest,
  remarksOn,
  timeline,
  windows,
} from "./timeline.js";

const field = document.getElementById("date");
const slider = document.getElementById("slider");
const status = document.getElementById("date-status");
const effects = windows.effects;
const count = effects.places.length;
const groupEffects = windows.groups && unpack(windows.groups.effects);
const withEffectsNear = (place) => effects.places[nearest(effects.places, place)];
const hasBalance = (place) => windows.columns.log_global_balance[place] !== null;

/** Return the rows that have an effect, with decimals enough for two digits of the largest. */
function withEffects(rows) {
  const known = rows.filter(({ value }) => !Number.isNaN(value));
  const largest = Math.max(0, ...known.map(({ value }) => Math.abs(value))) || 1;
  const spec = `.${Math.min(8, Math.max(3, 1 - Math.floor(Math.log10(largest))))}f`;
  return known.map((row) => ({ ...row, spec }));
}

function endOfAssets(end, sign) {
  const [assets, values] = [unpack(end.assets), unpack(end.values)];
  return (place) => {
    const at = nearest(effects.places, place);
    return withEffects(
      Array.from({ length: assets.length / count }, (_, rank) => ({
        name: windows.names[assets[rank * count + at]],
        value: values[rank * count + at],
        group: windows.groups?.of[assets[rank * count + at]],
      })),
    ).sort((a, b) => sign * (b.value - a.value));
  };
}

// Each gives a table's rows at a window: a name, a number, its format, and what stands beside them.
const TABLES = {
  readings: (place) =>
    windows.readings.map(({ key, name, format: spec }) => ({
      name,
      value: windows.columns[key][place],
      spec,
      percentile: windows.columns[`${key}_percentile`][place],
    })),
  most: endOfAssets(effects.most, 1),
  least: endOfAssets(effects.least, -1),
  groups: (place) => {
    const at = nearest(effects.places, place);
    const rows = windows.groups.names.map((name, group) => ({
      name,
      value: groupEffects[group * count + at],
    }));
    return withEffects(rows).sort((a, b) => b.value - a.value);
  },
};

function bar(from, to) {
  const fill = element("i", to < from ? "negative" : "");
  fill.style.left = `${100 * Math.min(from, to)}%`;
  fill.style.width = `${100 * Math.abs(to - from)}%`;
  return element("td", "bar", element("span", "", fill));
}

function fill(table) {
  const rows = TABLES[table.dataset.table](timeline.chosen);
  const low = Math.min(0, ...rows.map(({ value }) => value));
  const span = Math.max(0, ...rows.map(({ value }) => value)) - low || 1;
  const lines = rows.map(({ name, value, spec, percentile, group }) => {
    const heading = element("th", "", name);
    heading.scope = "row";
    if (group) heading.append("  ", element("small", "beside", group));
    const rest = percentile === undefined ? [] : [element("td", "", format(percentile, ".1f"))];
    if (table.dataset.table === "groups") rest.push(bar(-low / span, (value - low) / span));
    return element("tr", "", heading, element("td", "", format(value, spec)), ...rest);
  });
  const why = hasBalance(withEffectsNear(timeline.chosen)) ? "None moves balance" : "No balance";
  const none = element("tr", "", element("th", "", why));
  table.querySelector("tbody").replaceChildren(...(lines.length ? lines : [none]));
}

function save(table) {
  const rows = TABLES[table.dataset.table](timeline.chosen).map((row) => {
    const value = row.spec === "log" && row.value !== null ? Math.exp(row.value) : row.value;
    const rounded = value === null ? null : Number(value.toPrecision(7));
    return [row.name, rounded, ...(row.percentile === undefined ? [] : [row.percentile])];
  });
  const header = [...table.querySelectorAll("thead th")].map((cell) => cell.textContent);
  const key = table.dataset.table;
  const place = key === "readings" ? timeline.chosen : withEffectsNear(timeline.chosen);
  saveCsv(`${key} ${windows.labels[place]}`, [header, ...rows]);
}

function inWords(place) {
  const assets = format(windows.columns.n_assets[place], ",.0f");
  const [interval, near] = [intervalOf(place), withEffectsNear(place)];
  const sentences = [
    `The window to ${windows.labels[place]} holds ${assets} ${assets === "1" ? "asset" : "assets"}.`,
    interval
      ? `The 95% interval of its balance is ${interval}.`
      : "The page has no interval for it.",
    windows.moves[place]?.replace("It", "Balance"),
    near !== place && `The effects are those of the window to ${windows.labels[near]}.`,
  ];
  return `${sentences.filter(Boolean).join(" ")} `;
}

function show() {
  const place = timeline.chosen;
  const label = windows.labels[place];
  field.value = label;
  field.removeAttribute("aria-invalid");
  slider.value = place;
  slider.setAttribute("aria-valuetext", label);
  const remarks = remarksOn(place).map((text) => element("span", "badge", text));
  status.replaceChildren(inWords(place), ...remarks);
  document.getElementById("chosen").hidden = false;
  for (const node of document.querySelectorAll(".chosen-label")) node.textContent = label;
  for (const table of document.querySelectorAll("[data-table]")) fill(table);
  for (const button of document.querySelectorAll("button[data-choose]")) {
    button.setAttribute("aria-pressed", Number(button.dataset.choose) === place);
  }
  let explained = false;
  for (const article of document.querySelectorAll("article[data-place]")) {
    const current = Number(article.dataset.place) === place;
    article.classList.toggle("away", !current);
    explained ||= current;
  }
  document.getElementById("unexplained").hidden = explained || !hasBalance(place);
}

/** Return a year, a month or a date, with any time of day, as labels write it; else nothing. */
function asLabel(typed) {
  const parts =
    typed.match(/^(\d{4})(\d\d)(\d\d)$/) ??
    typed.match(/^(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?)(?:[ T]+(\d\d?)(:[\d:.]+)?)?)?)?$/);
  if (!parts) return;
  const [year, month, day, hour, rest] = parts.slice(1).map((part) => part?.padStart(2, "0"));
  const real = new Date(Date.UTC(year, (month ?? 1) - 1, day ?? 1));
  if (real.getUTCMonth() + 1 !== Number(month ?? 1) || hour > 23) return;
  const date = [year, month, day].filter(Boolean).join("-");
  return hour ? `${date} ${hour}${rest ?? ""}` : date;
}

/** Say why nothing was chosen, and take away what belongs to the date before. */
function refuse(why) {
  field.setAttribute("aria-invalid", "true");
  status.textContent = `${why} Give one from ${windows.labels[0]} to ${windows.labels.at(-1)}.`;
  document.getElementById("chosen").hidden = true;
  for (const article of document.querySelectorAll("article")) article.classList.add("away");
}

/** Choose what was typed: that window, or for a date without one, the last before it. */
function chooseTyped() {
  const typed = field.value.trim();
  if (windows.labels.includes(typed)) return choose(windows.labels.indexOf(typed));
  if (!windows.dated) return refuse("No window has that label.");
  const label = asLabel(typed);
  if (!label) return refuse("That is no date in the order year, month, day.");
  const place = countBelow(windows.labels, `${label}\uffff`) - 1;
  if (place < 0) return refuse("No window ends that early.");
  choose(place);
  const found = windows.labels[place];
  if (!found.startsWith(label) && !label.startsWith(found)) {
    status.prepend(`No window here ends on ${label}, so this is the last before it. `);
  }
}

/** Wire up the section, and show the latest window in it. */
export function startChosenDate() {
  field.addEventListener("change", chooseTyped);
  slider.addEventListener("input", () => choose(Number(slider.value)));
  for (const button of document.querySelectorAll("[data-choose]")) {
    button.addEventListener("click", () => choose(Number(button.dataset.choose)));
  }
  for (const button of document.querySelectorAll("[data-move]")) {
    button.addEventListener("click", () => choose(timeline.chosen + Number(button.dataset.move)));
  }
  for (const table of document.querySelectorAll("[data-table]")) {
    table.querySelector("button").addEventListener("click", () => save(table));
  }
  timeline.addEventListener("choose", show);
  show();
}
