// Charts over time: lines and heat maps that zoom together.

import { addChart, axis, hideTooltip, MOST_NAMED, redraw, showTooltip } from "./charts.js";
import { element, format, plotlyText, shortened, unpack } from "./text.js";
import {
  choose,
  doubtsOn,
  intervalOf,
  inView,
  nearest,
  remarksOn,
  ticks,
  timeline,
  whole,
  windows,
  zoom,
} from "./timeline.js";

const MARGIN = { l: 52, r: 14, t: 6, b: 26 };
const EVENT = { solid: "#b3261e", wash: "rgba(179, 38, 30, 0.16)" };
const INK = "#14213d";
const RIBBON = "rgba(31, 95, 153, 0.2)";
const DECADES = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const TICKS = { "%": "~%", ",.0f": "~s" };
const touchOnly = matchMedia("(hover: none)").matches;

/** Return a line's values as drawn. Balance comes as its logarithm, which cannot underflow. */
function drawn(values, line, log) {
  if (line.format !== "log") return values;
  return values.map((value) => (value === null ? null : log ? value / Math.LN10 : Math.exp(value)));
}

function verticalRange(spec, levels, series, rows) {
  const [first, last] = inView(rows);
  let [low, high] = [Math.min(...levels), Math.max(...levels)];
  for (const value of series.flatMap((values) => values.slice(Math.max(0, first - 1), last + 2))) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  const fromZero = low >= 0 && low < high / 2;
  const pad = 0.06 * (high - low || Math.abs(high) || 1);
  return [fromZero ? 0 : low - pad, high + pad * (spec.marks ? 2.2 : 1)];
}

function eventBands([low, high]) {
  return {
    x: windows.events.flatMap(([from, to]) => [from - 0.5, from - 0.5, to + 0.5, to + 0.5, null]),
    y: windows.events.flatMap(() => [low, high, high, low, null]),
    mode: "lines",
    fill: "toself",
    fillcolor: EVENT.wash,
    line: { color: EVENT.wash, width: 1 },
  };
}

/** Return the symbols that mark events and doubtful windows for a reader who sees no colour. */
function marks(values, [low, high]) {
  const troughs = {
    x: windows.events.map(([, , trough]) => trough),
    y: windows.events.map(() => high - 0.035 * (high - low)),
    marker: { symbol: "triangle-down", size: 9, color: EVENT.solid },
  };
  const flagged = windows.flags
    .filter((flag) => flag.symbol)
    .map(({ places, symbol }) => ({
      name: symbol,
      cliponaxis: false,
      x: places.map((place) => windows.rows[place]),
      y: places.map((place) => values[place]),
      marker: { symbol, size: 7, color: "#8a4b00", line: { color: "#8a4b00", width: 1.3 } },
    }));
  const latest = {
    x: [windows.rows[windows.latest]],
    y: [values[windows.latest]],
    cliponaxis: false,
    marker: { size: 10, color: INK, line: { color: "#fff", width: 1.5 } },
  };
  const doubtful = doubtsOn(windows.latest).length > 0;
  return [troughs, ...flagged, ...(doubtful ? [] : [latest])].map((trace) => ({
    ...trace,
    mode: "markers",
  }));
}

function across([low, high], style) {
  const [from, to] = timeline.view;
  const outline = { x: [from, to, to, from, from], y: [low, low, high, high, low] };
  return { ...outline, mode: "lines", fill: "toself", line: { width: 0 }, ...style };
}

/** Return what lies behind the history: its own levels, and the range of unrelated assets. */
function yardsticks(spec, scaled, [low, high], height) {
  const colorOf = (key) => getComputedStyle(document.body).getPropertyValue(`--${key}`);
  const bands = spec.bands.map(([key, name, ...logs]) => {
    const [from, to] = scaled(logs);
    const ends = [key === "low" ? low : Math.max(from, low), key === "very-high" ? high : to];
    return { key, name, ends: [ends[0], Math.min(ends[1], high)] };
  });
  const washes = bands
    .filter(({ ends }) => ends[0] < ends[1])
    .map(({ key, ends }) => across(ends, { name: key, fillcolor: colorOf(key), opacity: 0.32 }));
  const hatched = across(scaled(spec.unrelated), {
    name: "unrelated",
    fillpattern: { shape: "/", size: 8, solidity: 0.1, fgcolor: "#9aa5b1", bgcolor: "#fff0" },
    line: { color: "#6b7785", width: 1, dash: "dot" },
  });
  const annotations = bands
    .filter(({ ends }) => height * (ends[1] - ends[0]) > 15 * (high - low))
    .map(({ key, name, ends }) => ({
      ...{ text: name, xref: "paper", x: 0, xanchor: "left", y: ends[key === "low" ? 0 : 1] },
      yanchor: key === "low" ? "bottom" : "top",
      ...{ showarrow: false, font: { size: 11 }, borderpad: 0, xshift: 3, bgcolor: "#fffb" },
    }));
  return { behind: [...washes, hatched], annotations };
}

/** Return the intervals: a bar at each explained window, and a ribbon where there is room. */
function intervals(values, [lower, upper], crowded) {
  const { rows, explained, firstInterval } = windows;
  const known = (place) => lower[place] !== null;
  const barred = explained.filter(
    (place) => known(place) && (!crowded || place === windows.latest),
  );
  const bars = {
    name: "bars",
    x: barred.map((place) => rows[place]),
    y: barred.map((place) => values[place]),
    mode: "markers",
    marker: { size: 5, color: INK },
    cliponaxis: false,
    error_y: {
      array: barred.map((place) => upper[place] - values[place]),
      arrayminus: barred.map((place) => values[place] - lower[place]),
      ...{ color: INK, thickness: 2, width: 0 },
    },
  };
  // Each run of windows with an interval is an outline of its own, so that none spans a gap.
  const runs = [];
  for (const place of crowded ? [] : [...rows.keys()].slice(firstInterval).filter(known)) {
    if (runs.at(-1)?.at(-1) === place - 1) runs.at(-1).push(place);
    else runs.push([place]);
  }
  const outlines = (forth, back) =>
    runs.flatMap((run) => [
      ...run.map((place) => forth[place]),
      ...run.map((place) => back[place]).reverse(),
      null,
    ]);
  const ribbon = {
    name: "ribbon",
    x: outlines(rows, rows),
    y: outlines(lower, upper),
    ...{ mode: "none", fill: "toself", fillcolor: RIBBON },
  };
  const reach = [lower, upper].map((ends) =>
    ends.map((end, at) => (barred.includes(at) ? end : null)),
  );
  return { bars, ribbon, reach };
}

function lines(spec) {
  const table = spec.table ?? windows;
  const scaled = (logs) => drawn(logs, spec.lines[0], spec.log);
  const figure = (width, height) => {
    const series = spec.lines.map((line) => drawn(table.columns[line.key], line, spec.log));
    const [first, last] = inView(table.rows);
    const crowded = last - first > Math.max(width / 2, 300);
    const { log_lower: lower, log_upper: upper } = windows.columns;
    const noise = spec.marks && intervals(series[0], [lower, upper].map(scaled), crowded);
    const ruled = spec.marks && timeline.view === whole ? scaled(spec.unrelated) : spec.levels;
    const range = verticalRange(spec, ruled, [...series, ...(noise?.reach ?? [])], table.rows);
    const traces = spec.lines.map((line, at) => ({
      name: line.key,
      x: table.rows,
      y: series[at],
      mode: last - first < 40 ? "lines+markers" : "lines",
      marker: { size: 4 },
      line: { color: line.color, dash: line.dash, width: crowded ? 1 : 1.8 },
      fill: line.fill && !spec.log && !spec.marks ? "tozeroy" : "none",
      fillcolor: `${line.color}22`,
    }));
    const levels = spec.levels.map((level) => ({
      x: timeline.view,
      y: [level, level],
      mode: "lines",
      line: { color: EVENT.solid, dash: "dash", width: 1 },
    }));
    const yaxis = { range, nticks: 6, tickformat: TICKS[spec.lines[0].format.replace(/.*%/, "%")] };
    if (spec.log) {
      const dtick = DECADES.find((step) => 7 * step > range[1] - range[0]);
      Object.assign(yaxis, { tickprefix: "10<sup>", ticksuffix: "</sup>" });
      if (range[1] - range[0] > 2) Object.assign(yaxis, { tick0: 0, dtick });
    }
    const plain = [eventBands(range), ...levels, ...traces.reverse()];
    if (!spec.marks) return { traces: plain, yaxis };
    const { behind, annotations } = yardsticks(spec, scaled, range, height);
    const all = [...behind, noise.ribbon, ...plain, noise.bars, ...marks(series[0], range)];
    return { traces: all, yaxis, annotations };
  };
  const describe = (place) => {
    const pairs = [...spec.lines, ...spec.also].map((line) => [
      line.name,
      format(table.columns[line.key][place], line.format),
    ]);
    if (spec.marks && intervalOf(place)) pairs.splice(1, 0, ["95% interval", intervalOf(place)]);
    return pairs;
  };
  return { table, left: MARGIN.l, figure, describe };
}

function heat(spec) {
  const places = spec.values ? [...windows.rows.keys()] : windows.effects.places;
  const count = places.length;
  const values = unpack(spec.values ?? windows.groups.effects);
  const named = spec.names.length <= MOST_NAMED;
  const short = spec.names.map((name) => shortened(name, innerWidth < 600 ? 12 : 24));
  const figure = () => {
    const shades = spec.shades ? unpack(spec.shades) : values;
    const z = spec.names.map((_, at) => Array.from(shades.subarray(at * count, (at + 1) * count)));
    const [zmin, zmax] = spec.range;
    const x = places.map((place) => windows.rows[place]);
    const trace = { type: "heatmap", x, z, zmin, zmax, colorscale: spec.colors };
    const yaxis = {
      range: [spec.names.length - 0.5, -0.5],
      tickvals: named ? short.map((_, at) => at) : [],
      ticktext: named ? short.map(plotlyText) : [],
      ticks: "",
      showgrid: false,
    };
    return { traces: [{ ...trace, showscale: false }], yaxis };
  };
  const describe = (place, height) => {
    const at = Math.max(0, Math.min(Math.floor(height * short.length), short.length - 1));
    return [[spec.names[at], format(values[at * count + nearest(places, place)], spec.format)]];
  };
  const longest = named ? Math.max(...short.map((name) => name.length)) : 0;
  return { table: windows, left: Math.max(MARGIN.l, 12 + 6.2 * longest), figure, describe };
}

/** Add a chart over time, and return it. */
export function addTimeChart(node, spec) {
  const { table, left, figure, describe } = { lines, heat }[spec.kind](spec);
  const [chosenLine, hoverLine] = ["chosen", "hovered"].map((kind) => element("div", kind));
  const plotWidth = () => node.clientWidth - left - MARGIN.r;

  function placeLine(line, row) {
    const [from, to] = timeline.view;
    line.hidden = !(row >= from && row <= to);
    line.style.left = `calc(${left}px + ${(row - from) / (to - from)} * (100% - ${left + MARGIN.r}px))`;
  }

  function rowAt(event) {
    const [from, to] = timeline.view;
    const share = (event.clientX - node.getBoundingClientRect().left - left) / plotWidth();
    return from + Math.max(0, Math.min(share, 1)) * (to - from);
  }

  function hover(event) {
    const place = nearest(table.rows, rowAt(event));
    const { top, height } = node.getBoundingClientRect();
    const depth = (event.clientY - top - MARGIN.t) / (height - MARGIN.t - MARGIN.b);
    const assets = ["Assets", format(table.columns.n_assets[place], ",.0f")];
    const remarks = table === windows ? remarksOn(place) : [];
    if (spec.marks && windows.moves[place]) remarks.push(windows.moves[place]);
    const pairs = new Map([...describe(place, depth), assets]);
    showTooltip(event, table.labels[place], [...pairs], remarks);
    placeLine(hoverLine, table.rows[place]);
  }

  function withTimeAxis(width) {
    const { traces, yaxis, annotations } = figure(width, node.clientHeight - MARGIN.t - MARGIN.b);
    const marked = ticks(width - left - MARGIN.r);
    const xaxis = {
      range: [...timeline.view],
      fixedrange: touchOnly, // a finger on the chart must still scroll the page
      tickvals: marked.map(([row]) => row),
      ticktext: marked.map(([, text]) => plotlyText(text)),
      tickangle: 0,
      ticks: "outside",
      ticklen: 4,
      showgrid: false,
      showline: true,
    };
    const layout = {
      margin: { ...MARGIN, l: left },
      xaxis: axis(xaxis),
      yaxis: axis({ showline: false, ticks: "", ticklabelstandoff: 4, ...yaxis }),
      dragmode: touchOnly ? false : "zoom",
      hovermode: false,
      annotations,
    };
    return { traces, layout };
  }

  const chart = addChart(node, withTimeAxis, (plot) => {
    plot.on("plotly_relayout", () => zoom(...plot.layout.xaxis.range));
    // Plotly counts a tap and the mouse click that imitates it as two.
    if (!touchOnly) plot.on("plotly_doubleclick", () => zoom(...whole));
  });
  const showChosen = () =>
    placeLine(chosenLine, timeline.chosen === windows.latest ? NaN : windows.rows[timeline.chosen]);
  node.append(chosenLine, hoverLine);
  hoverLine.hidden = true;
  showChosen();
  node.addEventListener("pointermove", hover);
  node.addEventListener("pointerleave", () => {
    hoverLine.hidden = true;
    hideTooltip();
  });
  node.addEventListener("click", (event) => {
    choose(nearest(windows.rows, rowAt(event)));
    hover(event);
  });
  timeline.addEventListener("choose", showChosen);
  timeline.addEventListener("zoom", () => {
    hoverLine.hidden = true;
    showChosen();
    redraw(chart);
  });
  return chart;
}
