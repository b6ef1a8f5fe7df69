// Starts the page: finds its charts and wires up the controls of the history.

import { redraw } from "./charts.js";
import { startChosenDate } from "./chosen-date.js";
import { addMatrix, addPlainChart } from "./still-charts.js";
import { dataOf, saveCsv } from "./text.js";
import { addTimeChart } from "./time-charts.js";
import { doubtsOn, inView, timeline, whole, windows, zoom } from "./timeline.js";

const MAKERS = {
  lines: addTimeChart,
  heat: addTimeChart,
  plain: addPlainChart,
  matrix: addMatrix,
};

function onClick(selector, act) {
  for (const button of document.querySelectorAll(selector)) {
    button.addEventListener("click", () => act(button));
  }
}

for (const node of document.querySelectorAll(".chart")) {
  const spec = dataOf(node);
  const chart = MAKERS[spec.kind](node, spec);
  const toggle = node.closest("figure").querySelector(".log-scale");
  toggle?.addEventListener("click", () => {
    spec.log = !spec.log;
    toggle.setAttribute("aria-pressed", spec.log);
    redraw(chart);
  });
}

const stretchOf = (button) => (button.dataset.zoom ? JSON.parse(button.dataset.zoom) : whole);

onClick("[data-zoom]", (button) => zoom(...stretchOf(button)));

onClick("[data-magnify]", (button) => {
  const [from, to] = timeline.view;
  const row = windows.rows[timeline.chosen];
  const centre = from <= row && row <= to ? row : (from + to) / 2;
  const half = (to - from) / 2 / Number(button.dataset.magnify);
  zoom(centre - half, centre + half);
});

onClick("#save-history", () => {
  const keys = Object.keys(windows.columns);
  const rows = windows.labels.map((label, place) => {
    const values = keys.map((key) => windows.columns[key][place]);
    const log = windows.columns.log_global_balance[place];
    const balance = log === null ? null : Number(Math.exp(log).toPrecision(8));
    return [label, balance, ...values, doubtsOn(place).join(", ")];
  });
  saveCsv("history", [["window", "global_balance", ...keys, "doubt"], ...rows]);
});

timeline.addEventListener("zoom", () => {
  const [first, last] = inView(windows.rows).map((place) => windows.labels[place]);
  const note = document.getElementById("zoomed");
  note.hidden = timeline.view === whole;
  note.firstElementChild.textContent = `${first} to ${last}`;
  for (const button of document.querySelectorAll(".ranges [data-zoom]")) {
    const same = stretchOf(button).every((end, at) => Math.abs(end - timeline.view[at]) < 1e-6);
    button.setAttribute("aria-pressed", same);
  }
});

startChosenDate();
