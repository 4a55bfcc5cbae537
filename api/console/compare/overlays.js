// @ts-check
// The same plot of several runs, on one pair of axes.

import { get } from "../api.js";
import { fill, showProblem } from "../dom.js";
import { choicesOf, Form } from "../form.js";
import { colourAt, displayUnit, draw, drawFigure, plotCard, scaled } from "../plots.js";

const DASHES = ["solid", "dash", "dot", "dashdot"];

/**
 * @param {Run} run
 * @returns {Promise<{id: number, scan: Traces, spectra: Spectrum[]}>}
 */
export async function samplesOf({ id }) {
  /** @type {[Traces, Spectrum[]]} */
  const [outline, spectra] = await Promise.all([get(`/runs/${id}/traces`, { points: 10 }), get(`/runs/${id}/spectra`)]);
  const [start, end] = outline.scans[0] ?? [];
  return { id, spectra, scan: await get(`/runs/${id}/traces`, { start, end }) };
}

/**
 * @param {Awaited<ReturnType<typeof samplesOf>>[]} runs
 * @param {string} channel
 * @param {{scans: PlotElement, spectra: PlotElement}} plots
 */
export async function overlayChannel(runs, channel, plots) {
  const isChosen = (/** @type {{name: string}} */ { name }) => name === channel;
  const { unit, factor } = displayUnit(runs.flatMap(({ scan }) => scan.channels).find(isChosen)?.unit ?? "");
  const scans = runs.flatMap(({ id, scan }) => scan.channels.filter(isChosen).map(({ time, values }) =>
    ({ name: `run ${id}`, x: time.map((one) => one - scan.start), y: scaled(values, factor) })));
  const spectra = runs.flatMap((run) => run.spectra.filter(isChosen).map(({ frequency, density }) =>
    ({ name: `run ${run.id}`, x: frequency, y: scaled(density, factor ** 2) })));
  await draw(plots.scans, "time from the start of the scan (s)", `${channel} (${unit})`, scans);
  await draw(plots.spectra, "frequency (Hz)", `${channel} (${unit}²/Hz)`, spectra);
}

/**
 * Offer every plot that the runs' own pages have. Each run gets a colour, and each of its curves a dash.
 * @param {HTMLElement} body
 * @param {Run[]} runs
 */
export async function overlayFigures(body, runs) {
  /** @type {Figure[][]} */
  const figures = await Promise.all(runs.map(({ id }) => get(`/runs/${id}/figures`)));
  const titles = [...new Set(figures.flat().map(({ title }) => title ?? ""))];
  if (!titles.length) return void fill(body, "These runs have no plots of their own.");

  function show() {
    const { title } = form.values();
    const chosen = figures.map((own) => own.find((figure) => figure.title === title));
    const data = chosen.flatMap((figure, place) => (figure?.data ?? []).map((trace, order) => ({
      ...trace,
      name: `run ${runs[place].id}: ${trace.name}`,
      line: { ...trace.line, color: colourAt(place), dash: DASHES[order % DASHES.length] },
      marker: { ...trace.marker, color: colourAt(place) },
    })));
    // The first run's ranges and shading would not be true of the others.
    const layout = structuredClone(chosen.find(Boolean)?.layout ?? {});
    for (const axis of [layout.xaxis, layout.yaxis]) delete axis?.range;
    return drawFigure(plot, { title, data, layout: { ...layout, shapes: [], annotations: [] } });
  }
  const choice = { key: "title", label: "Plot", choices: choicesOf(titles), wide: true };
  const form = new Form(() => [choice], () => show().catch(showProblem));
  const { element, plot } = plotCard("", form.element);
  plot.classList.add("tall");
  fill(body, element);
  await show();
}
