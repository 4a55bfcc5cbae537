// plotly.js, loaded apart from the page so that Stop and Halt never wait for it.

import { h } from "./dom.js";
import { shown } from "./units.js";

export const COLOURS = ["#0b6bcb", "#d9480f", "#2b8a3e", "#9c36b5", "#c2255c", "#0c8599", "#5f3dc4", "#846358"];
const BY_KIND = {
  paddle_position: "Paddle", pressure: "Pressure", runup: "Run-up", overtopping: "Overtopping", motion: "Motion", acceleration: "Acceleration", velocity: "Velocity",
};
const CONFIG = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendDataToCloud", "sendChartToCloud", "select2d", "lasso2d"] };
const loaded = new Promise((onload) => document.head.append(h("script", { src: "plotly.js", onload })));

/** plotly.js reads some markup in its texts. */
export const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export async function drawFigure(element, { data, layout }) {
  await loaded;
  if (element.isConnected) await Plotly.react(element, data, layout, CONFIG);
}

export function draw(element, x, y, traces, more = {}) {
  const layout = {
    margin: { l: 58, r: 12, t: 8, b: 42 },
    colorway: COLOURS,
    showlegend: true,
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
    ...more,
    xaxis: { title: { text: asText(x) }, zeroline: false, ...more.xaxis },
    yaxis: { title: { text: asText(y) }, exponentformat: "power", ...more.yaxis },
  };
  const data = traces.map((trace) => ({ type: "scatter", mode: "lines", line: { width: 1.5 }, ...trace, name: asText(trace.name) }));
  return drawFigure(element, { data, layout });
}

export const scaled = (values, factor) => values.map((value) => (value === null ? null : value * factor));

/** Sort channels into charts: one for each kind, or else for each unit. */
export function charts(channels, rig) {
  const groups = new Map();
  for (const channel of channels) {
    const byUnit = { m: "Elevation", N: "Force", "N*m": "Moment" }[channel.unit] ?? `Channels in ${channel.unit || "no stated unit"}`;
    const kind = rig.channels[channel.name]?.kind;
    const title = kind === "motion" && channel.unit === "rad" ? "Rotation" : BY_KIND[kind] ?? byUnit;
    groups.set(title, [...(groups.get(title) ?? []), channel]);
  }
  return [...groups]
    .sort(([a], [b]) => (b === "Elevation") - (a === "Elevation"))
    .map(([title, members]) => ({ title, members, unit: shown(members[0].unit)[0], factor: shown(members[0].unit)[1] }));
}

export function purge(within) {
  for (const plot of within.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
}
