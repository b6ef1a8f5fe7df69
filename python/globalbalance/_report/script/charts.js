// What all charts share: their look, their tooltip, and drawing only when they come into sight.

import { element } from "./text.js";

export const MOST_NAMED = 30; // rows of a heat map

const PRINT_WIDTH = { whole: 700, half: 335 };
const CONFIG = { displayModeBar: false, showTips: false, typesetMath: false, doubleClick: false };

const charts = new Map();
const tooltip = document.body.appendChild(element("div", "tooltip"));
tooltip.hidden = true;

/** Return an axis in the page's style. */
export function axis(settings) {
  return {
    fixedrange: true,
    zeroline: false,
    gridcolor: "#e8ecf0",
    linecolor: "#aab4bf",
    tickcolor: "#aab4bf",
    exponentformat: "e",
    ...settings,
  };
}

function draw(chart, width = chart.node.clientWidth) {
  if (!width) return;
  const { traces, layout } = chart.figure(width);
  const look = {
    width,
    height: chart.node.classList.contains("square") ? 0.8 * width : chart.node.clientHeight,
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#4a5868" },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    dragmode: false,
  };
  Plotly.react(chart.plot, traces, { ...look, ...layout }, CONFIG);
  chart.node.querySelector(".sketch")?.remove();
  if (chart.width === undefined) chart.listen?.(chart.plot);
  chart.width = width;
  chart.stale = false;
}

/** Draw a chart again: now if it is in sight, and otherwise when it next is. */
export function redraw(chart) {
  chart.stale = true;
  if (chart.seen && !document.body.classList.contains("printing")) draw(chart);
}

const sight = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      const chart = charts.get(target);
      chart.seen = isIntersecting;
      if (chart.stale) redraw(chart);
    }
  },
  { rootMargin: "200px" },
);

const size = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const chart = charts.get(target);
    if (chart.width !== target.clientWidth) redraw(chart);
  }
});

/** Add a chart. `figure` takes a width and gives traces and a layout; `listen` runs once. */
export function addChart(node, figure, listen) {
  const plot = node.appendChild(element("div", "plot"));
  const chart = { node, plot, figure, listen, stale: true };
  charts.set(node, chart);
  sight.observe(node);
  size.observe(node);
  return chart;
}

/** Show a heading and pairs of name and value beside the pointer. */
export function showTooltip(event, heading, pairs, notes = []) {
  const lines = pairs.map(([name, value]) => element("div", "", name, element("b", "", value)));
  const remarks = notes.map((note) => element("p", "", note));
  tooltip.replaceChildren(element("strong", "", heading), ...lines, ...remarks);
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const fits = event.clientX + width + 24 < document.documentElement.clientWidth;
  tooltip.style.left = `${Math.max(4, event.clientX + (fits ? 16 : -16 - width))}px`;
  tooltip.style.top = `${Math.max(4, event.clientY - height - 12)}px`;
}

/** Take the tooltip away. */
export function hideTooltip() {
  tooltip.hidden = true;
}

addEventListener("scroll", hideTooltip, { passive: true });

// Paper has no scrolling and nothing to click, so all is unfolded and drawn at its width.
let unfolded = [];

addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  unfolded = [...document.querySelectorAll("details:not([open], .long)")];
  for (const details of unfolded) details.open = true;
  for (const chart of charts.values()) {
    draw(chart, PRINT_WIDTH[chart.node.closest(".pair") ? "half" : "whole"]);
  }
});

addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  for (const details of unfolded) details.open = false;
  for (const chart of charts.values()) redraw(chart);
});
