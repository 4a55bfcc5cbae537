// @ts-check
// Every channel of a run's record, in time and in frequency.

import { get } from "./api.js";
import { action, fill, h, settled } from "./dom.js";
import { Form } from "./form.js";
import { band, charts, draw, plotCard, scaled } from "./plots.js";

const POINTS = 1500;

/**
 * Zooming any chart fetches that stretch anew for all of them, so a record of any length shows its detail.
 * @param {HTMLElement} element
 * @param {number} number
 * @param {Rig} rig
 */
export async function showRecord(element, number, rig) {
  /** @type {number[]} */
  let range = [];
  /** @returns {Promise<Traces>} */
  const fetched = () => get(`/runs/${number}/traces`, { points: POINTS, start: range[0], end: range[1] });
  const whole = await fetched();
  const cards = charts(whole.channels, rig).map(({ title }) => plotCard(title));

  /** @param {Traces} traces */
  async function paint({ channels, scans, start, end }) {
    for (const [place, { members, unit, factor }] of charts(channels, rig).entries()) {
      const lines = members.map(({ name, time, values }) =>
        ({ name, x: time, y: scaled(values, factor), line: { width: 1 } }));
      const shapes = scans.map(([from, to]) => band(from, to));
      await draw(cards[place].plot, "time (s)", unit, lines, { shapes, xaxis: { range: [start, end] } });
    }
  }
  const repaint = settled(async (/** @type {() => boolean} */ isLatest) => {
    const traces = await fetched();
    if (isLatest()) await paint(traces);
  }, 100);
  const zoom = (/** @type {number[]} */ to) => {
    range = to;
    repaint();
  };

  const form = new Form(() => [
    { key: "start", label: "From (s)", hint: whole.start.toFixed(1) },
    { key: "end", label: "To (s)", hint: whole.end.toFixed(1) },
  ]);
  const apply = action("Zoom", () => {
    const { start = whole.start, end = whole.end } = form.values();
    const [from, to] = [start, end].map((time) => Number(String(time).replace(",", ".")));
    form.refuse(from < to ? null : { message: "Give two times in s, the earlier first." });
    if (from < to) zoom([from, to]);
  });
  form.submitsWith(apply);
  const advice = h("p.quiet", {}, "Drag across a plot to zoom; double-click to see it all. The scan is shaded.");
  fill(element, h("div", {}, advice, form.element, apply), cards.map((one) => one.element));
  await paint(whole);
  for (const { plot } of cards) {
    plot.on?.("plotly_doubleclick", () => zoom([]));
    plot.on?.("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) zoom([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
      else if (change["xaxis.autorange"] || change["xaxis.range"]) zoom([]);
    });
  }
}

/**
 * @param {HTMLElement} element
 * @param {number} number
 * @param {Rig} rig
 */
export async function showSpectra(element, number, rig) {
  /** @type {Spectrum[]} */
  const spectra = await get(`/runs/${number}/spectra`);
  const cards = charts(spectra, rig).map((chart) => ({ ...chart, ...plotCard(`Spectrum: ${chart.title}`) }));
  const none = h("p.quiet", {}, "The run has no scan that is long enough for a spectrum.");
  fill(element, cards.length ? h("div.columns", {}, cards.map((one) => one.element)) : none);
  for (const { plot, members, unit, factor } of cards) {
    const traces = members.map(({ name, frequency, density }) =>
      ({ name, x: frequency, y: scaled(density, factor ** 2) }));
    await draw(plot, "frequency (Hz)", `(${unit})²/Hz`, traces);
  }
}
