// @ts-check
// plotly.js, loaded apart from the page so that Stop and Halt never wait for it.

import { card, h } from "./dom.js";
import { saveControl } from "./saving.js";
import { shown } from "./units.js";

export const COLOURS = ["#0b6bcb", "#d9480f", "#2b8a3e", "#9c36b5", "#c2255c", "#0c8599", "#5f3dc4", "#846358"];
/** @type {Record<string, string>} */
const BY_KIND = {
  paddle_position: "Paddle",
  pressure: "Pressure",
  runup: "Run-up",
  overtopping: "Overtopping",
  motion: "Motion",
  acceleration: "Acceleration",
  velocity: "Velocity",
};
/** @type {Record<string, string>} */
const BY_UNIT = { "m": "Elevation", "N": "Force", "N*m": "Moment" };
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtonsToRemove: ["sendDataToCloud", "sendChartToCloud", "select2d", "lasso2d", "toImage"],
};
// A finger on a plot scrolls the page, until it has chosen the zoom tool.
const FOR_TOUCH = matchMedia("(pointer: coarse)").matches ? { dragmode: false } : {};
const loaded = new Promise((onload) => document.head.append(h("script", { src: "plotly.js", onload })));

/**
 * plotly.js reads some markup in its texts.
 * @param {string} name
 */
export const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @param {number} place */
export const colourAt = (place) => COLOURS[place % COLOURS.length];

/** @param {Json | undefined} layout */
export const isAgainstTime = (layout) => /^time/i.test(layout?.xaxis?.title?.text ?? "");

/**
 * A card with an empty plot in it.
 * @param {string} title
 * @param {unknown[]} above
 * @returns {{element: HTMLElement, plot: PlotElement}}
 */
export function plotCard(title, ...above) {
  const plot = h("div.plot");
  return { element: card(title, above, plot), plot };
}

/**
 * Draw a figure, with a Save control beneath it. Unless it has a title, it takes that of its card.
 * @param {PlotElement} element
 * @param {Figure} figure
 */
export async function drawFigure(element, { title, data, layout }) {
  await loaded;
  if (!element.isConnected) return;
  element.role = "figure";
  element.ariaLabel = title ?? element.closest(".card")?.querySelector("h2")?.textContent ?? "Plot";
  if (!element.nextElementSibling?.matches(".save")) element.after(saveControl(element, () => element.ariaLabel ?? ""));
  await Plotly.react(element, data, { ...FOR_TOUCH, ...layout }, CONFIG);
  element.dispatchEvent(new Event("drawn", { bubbles: true }));
}

/**
 * @param {PlotElement} element
 * @param {string} x The title of each axis.
 * @param {string} y
 * @param {Trace[]} traces
 * @param {Json} more More of the layout, and perhaps the figure's title.
 */
export function draw(element, x, y, traces, { title, ...more } = {}) {
  const layout = {
    margin: { l: 58, r: 12, t: 8, b: 42 },
    colorway: COLOURS,
    showlegend: true,
    legend: { orientation: "h", y: 1.02, yanchor: "bottom", uirevision: 1 },
    ...more,
    xaxis: { title: { text: asText(x) }, zeroline: false, ...more.xaxis },
    yaxis: { title: { text: asText(y) }, exponentformat: "power", ...more.yaxis },
  };
  const usual = { type: "scatter", mode: "lines", line: { width: 1.5 } };
  const data = traces.map((trace) => ({ ...usual, ...trace, name: asText(trace.name) }));
  return drawFigure(element, { title, data, layout });
}

/**
 * A shaded stretch of the x axis, as a shape of a layout.
 * @param {number} x0
 * @param {number} x1
 * @param {string} [name] For the legend.
 */
export function band(x0, x1, name) {
  const style = { fillcolor: "#2b8a3e", opacity: 0.12, line: { width: 0 } };
  return { type: "rect", yref: "paper", y0: 0, y1: 1, x0, x1, ...style, name, showlegend: Boolean(name) };
}

/**
 * @param {(number | null)[]} values
 * @param {number} factor
 */
export const scaled = (values, factor) => values.map((value) => (value === null ? null : value * factor));

/**
 * The unit in which to show an SI unit, and the factor to it.
 * @param {string} si
 */
export function displayUnit(si) {
  const [unit, factor] = shown(si);
  return { unit: String(unit), factor: Number(factor) };
}

/**
 * Sort channels into charts: one for each kind, or else for each unit.
 * @template {{name: string, unit: string}} T
 * @param {T[]} channels
 * @param {Rig} rig
 */
export function charts(channels, rig) {
  /** @type {Map<string, T[]>} */
  const groups = new Map();
  for (const channel of channels) {
    const kind = rig.channels[channel.name]?.kind;
    const byUnit = BY_UNIT[channel.unit] ?? `Channels in ${channel.unit || "no stated unit"}`;
    const title = kind === "motion" && channel.unit === "rad" ? "Rotation" : BY_KIND[kind] ?? byUnit;
    groups.set(title, [...(groups.get(title) ?? []), channel]);
  }
  return [...groups]
    .sort(([a], [b]) => Number(b === "Elevation") - Number(a === "Elevation"))
    .map(([title, members]) => ({ title, members, ...displayUnit(members[0].unit) }));
}

/** @param {Element} within */
export function purge(within) {
  for (const plot of within.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
}
