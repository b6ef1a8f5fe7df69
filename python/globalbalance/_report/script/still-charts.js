// Charts that have no time axis.

import { addChart, axis, hideTooltip, MOST_NAMED, showTooltip } from "./charts.js";
import { format, plotlyText, shortened, unpack } from "./text.js";

function labelled({ labels, ...trace }) {
  if (!labels) return trace;
  return { ...trace, text: labels.map(plotlyText), hoverinfo: "text+x+y" };
}

/** Add a chart whose traces the library wrote out. Only their `labels` may be a user's text. */
export function addPlainChart(node, { traces, xaxis, yaxis }) {
  addChart(node, () => ({
    traces: traces.map(labelled),
    layout: {
      margin: { l: 52, r: 14, t: 6, b: 46 },
      xaxis: axis({ showline: true, automargin: true, ...xaxis }),
      yaxis: axis({ automargin: true, ...yaxis }),
    },
  }));
}

function divider(at, size, line) {
  return [
    { type: "line", x0: at, x1: at, y0: -0.5, y1: size - 0.5, line },
    { type: "line", y0: at, y1: at, x0: -0.5, x1: size - 0.5, line },
  ];
}

/** Add a window's network as a matrix, with lines between its factions and its groups. */
export function addMatrix(node, spec) {
  const size = spec.names.length;
  const named = size <= MOST_NAMED;
  const labels = named ? spec.names.map((name, at) => [at, name]) : spec.blocks;
  const short = (name) => shortened(name, named ? 12 : 22);
  const side = {
    tickvals: labels.map(([at]) => at),
    ticktext: labels.map(([, name]) => plotlyText(short(name))),
    tickfont: { size: 10 },
    ticks: "",
    showline: false,
    showgrid: false,
    constrain: "domain",
    automargin: true,
  };
  const figure = () => {
    const hundredths = unpack(spec.hundredths);
    const z = spec.names.map((_, row) =>
      Array.from(hundredths.subarray(row * size, (row + 1) * size), (value) => value / 100),
    );
    const trace = { type: "heatmap", z, zmin: -1, zmax: 1, colorscale: spec.colors };
    const layout = {
      margin: { l: 4, r: 4, t: 4, b: 4 },
      xaxis: axis({ ...side, tickangle: -90, showticklabels: named, range: [-0.5, size - 0.5] }),
      yaxis: axis({ ...side, range: [size - 0.5, -0.5], scaleanchor: "x" }),
      shapes: [
        ...spec.groups.flatMap((at) => divider(at, size, { color: "#fff", width: 0.6 })),
        ...spec.factions.flatMap((at) => divider(at, size, { color: "#000", width: 1.6 })),
      ],
    };
    return { traces: [{ ...trace, showscale: false, hoverinfo: "none" }], layout };
  };
  addChart(node, figure, (plot) => {
    plot.on("plotly_hover", ({ event, points: [{ x, y, z }] }) =>
      showTooltip(event, `${spec.names[y]} and ${spec.names[x]}`, [[spec.name, format(z, ".2f")]]),
    );
    plot.on("plotly_unhover", hideTooltip);
  });
}
