// @ts-check
// Each channel's reading now. Asking for them keeps the devices sampling while nothing runs; nothing moves.

import { feed, get } from "./api.js";
import { action, fill, h, settled } from "./dom.js";
import { startRun } from "./moving.js";
import { displayUnit } from "./plots.js";

const POLL = 500;

/**
 * @param {(readings: Readings) => void} listener
 * @param {AbortSignal} signal
 */
export async function watchReadings(listener, signal) {
  while (!signal.aborted) {
    if (!document.hidden) {
      const failed = (/** @type {Error} */ error) => ({ channels: {}, problem: error.message });
      const readings = document.body.matches(".offline") ? failed(new Error("")) : await get("/readings").catch(failed);
      if (!signal.aborted) listener(readings);
    }
    await new Promise((wake) => setTimeout(wake, POLL));
  }
}

/**
 * To fixed places, so that the digits stand still.
 * @param {number | null | undefined} value
 * @param {string} si
 */
export function readingText(value, si) {
  if (value == null) return "–";
  const { unit, factor } = si === "V/V" ? { unit: "mV/V", factor: 1000 } : displayUnit(si);
  const places = { mm: 2, Pa: 1, count: 0, m: 4, ft: 4, V: 4 }[unit] ?? 3;
  return `${(value * factor).toFixed(places).replace(/^-(?=[0.]*$)/, "")} ${unit === "1" ? "" : unit}`;
}

/** @param {Reading | undefined} reading */
export const clippedFlag = (reading) => reading?.clipped && h("span.flag", {}, "clipped");

/**
 * A button that zeroes every channel, with a word on how that went.
 * @param {AbortSignal} signal
 */
export function zeroControl(signal) {
  const outcome = h("span.quiet", { role: "status" });
  /** @type {number | undefined} */
  let number;
  const report = settled(async () => {
    if (number === undefined) return;
    /** @type {Run} */
    const { id, status, error, warnings, finished } = await get(`/runs/${number}`);
    const words = {
      queued: "Zeroing waits its turn in the queue.",
      running: "Zeroing, once the water is calm…",
      completed: "Zeroed.",
    }[status] ?? `Not zeroed. ${error ?? `The run was ${status}.`}`;
    fill(outcome, [words, ...warnings, ""].join(" "), finished && h("a", { href: `#/run/${id}` }, "See the offsets"));
    if (finished) number = undefined;
  }, 50);
  feed.watchRuns(report, signal);
  const button = action("Zero every channel", async () => {
    number = (await startRun({ procedure: "zero" }))?.id;
    report();
  });
  return h("div.row", {}, button, outcome);
}
