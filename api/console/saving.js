// @ts-check
// Saving a plot as it is shown: for print, or as its numbers.

import { url } from "./api.js";
import { action, h } from "./dom.js";

const FORMATS = { svg: "SVG", pdf: "PDF", csv: "Data" };
const KEPT_FOR = 60_000;

/**
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_FOR);
}

/**
 * @param {PlotElement} plot
 * @param {string} title
 * @param {string} format
 */
async function save(plot, title, format) {
  // A saved plot says if it is simulated, and a stored run may be of another mode than the service.
  const mode = plot.closest("[data-mode]")?.getAttribute("data-mode") ?? plot.layout?.meta?.mode;
  const data = (plot.data ?? [])
    .filter(({ visible }) => visible !== "legendonly")
    .map((trace) => ({ ...trace, x: trace.x ?? [...trace.y.keys()] }));
  const figure = { title, data, layout: { ...plot.layout, meta: { mode } } };
  const sent = { method: "POST", body: JSON.stringify(figure), headers: { "Content-Type": "application/json" } };
  const response = await fetch(url("/figures", { format }), sent).catch(() => {
    throw new Error("The service does not answer.");
  });
  if (!response.ok) {
    const { detail } = await response.json().catch(() => ({ detail: `the service answered ${response.status}.` }));
    throw new Error(`The plot was not saved: ${detail}`);
  }
  const run = location.hash.match(/^#\/(run\/\d+)/)?.[1] ?? "";
  const words = `${run} ${title}`.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["plot"];
  download(await response.blob(), `${words.join("-").slice(0, 80)}.${format}`);
}

/**
 * @param {PlotElement} plot
 * @param {() => string} title Its title at the time.
 */
export function saveControl(plot, title) {
  const buttons = Object.entries(FORMATS).map(([format, label]) =>
    action(label, () => save(plot, title(), format), "button.small"));
  const named = { "role": "group", "aria-label": `Save ${title()}` };
  return h("div.row.save", named, h("span.quiet", {}, "Save"), buttons);
}
