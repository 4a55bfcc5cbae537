// @ts-check
// Strip charts of the last seconds of each channel.

import { showProblem } from "./dom.js";
import { charts, draw, plotCard, scaled } from "./plots.js";

const SPAN = 20;
const [SHORTEST_PAUSE, LONGEST_PAUSE] = [150, 1500];
/** @type {Record<string, {x: number[], y: (number | null)[]}>} */
let recent = {};
const source = { run: /** @type {number | null} */ (null), origin: 0, blocks: 0 };

/**
 * Keep the newest samples, whichever page is shown.
 * @param {State} state
 */
export function remember({ run, samples, progress }) {
  if (!samples.length) return;
  if (run !== source.run) recent = {};
  Object.assign(source, { run, origin: progress?.origin ?? 0, blocks: source.blocks + 1 });
  for (const { start, interval, values } of samples) {
    const most = Math.ceil(SPAN / interval);
    for (const [name, fresh] of Object.entries(values)) {
      const follows = Math.abs((recent[name]?.x.at(-1) ?? NaN) + interval - start) < interval;
      const { x, y } = follows ? recent[name] : { x: [], y: [] };
      const times = fresh.map((_, place) => start + place * interval);
      recent[name] = { x: [...x, ...times].slice(-most), y: [...y, ...fresh].slice(-most) };
    }
  }
}

export const newestSamples = () => Object.fromEntries(Object.entries(recent).map(([name, { y }]) => [name, y.at(-1)]));

/**
 * Return a card for each kind of channel, and keep drawing them until the signal aborts.
 * @param {Rig} rig
 * @param {AbortSignal} signal
 */
export function stripCharts(rig, signal) {
  const strips = charts(Object.values(rig.channels), rig).map((chart) => ({ ...chart, ...plotCard(chart.title) }));
  let drawn = -1;

  async function paint() {
    for (const { members, plot, unit, factor } of strips) {
      const traces = members.map(({ name }) => {
        const { x, y } = recent[name] ?? { x: [], y: [] };
        return { name, x: x.map((time) => time - source.origin), y: scaled(y, factor) };
      });
      const end = traces[0].x.at(-1) ?? SPAN;
      const yaxis = traces[0].x.length ? {} : { range: [-1, 1] };
      await draw(plot, "time (s)", unit, traces, { xaxis: { range: [end - SPAN, end] }, yaxis, hovermode: false });
    }
  }

  async function tick() {
    if (signal.aborted) return;
    const began = performance.now();
    if (drawn !== source.blocks && !document.hidden) {
      drawn = source.blocks;
      await paint().catch(showProblem);
    }
    // A slow tablet draws less often, and so stays quick to answer a touch.
    setTimeout(tick, Math.min(Math.max(SHORTEST_PAUSE, 3 * (performance.now() - began)), LONGEST_PAUSE));
  }
  setTimeout(tick);
  return strips.map(({ element }) => element);
}
