// @ts-check
// What a run would do, and how near it would come to each limit.

import { card, figure, fill, h, warnings } from "../dom.js";
import { largestShares, movesOf, shortList, totalTime, warningsOf } from "../moving.js";
import { band, draw, plotCard, scaled } from "../plots.js";
import { inUnit, rounded, waveUnit } from "../units.js";

/** @param {number} metres */
const stroke = (metres) => `±${rounded(inUnit(metres), 3)} ${waveUnit()}`;

/** @param {Plan} plan */
const scanOf = ({ scan }) => scan && { start: scan.start, end: scan.start + scan.points * scan.interval };

/** @param {[string, number]} used */
function limitGauge([limit, share]) {
  const gauge = h("meter", { "value": share, "high": 0.85, "optimum": 0, "aria-label": `Share of the ${limit} limit` });
  return figure(`${limit[0].toUpperCase()}${limit.slice(1)} limit`, [`${Math.round(100 * share)} %`, gauge]);
}

/**
 * @param {Preview} first
 * @param {Plan[]} plans
 */
function summaryOf(first, plans) {
  const scan = scanOf(first);
  const isSweep = plans.length > 1;
  const { long_wave_stroke: long, long_wave_cutoff: cutoff, absorption } = first;
  return [
    isSweep ? shortList("Runs", plans.map(({ wave }) => wave)) : h("p", {}, `This run: ${first.wave}.`),
    h(
      "div.figures", {},
      isSweep && figure("Runs", String(plans.length)),
      figure("Run time", totalTime(plans)),
      scan && figure(isSweep ? "First scan" : "Scan", `${rounded(scan.start)} to ${rounded(scan.end)} s`),
      long != null && figure(`Stroke for long waves, from ${rounded(cutoff, 2)} Hz`, stroke(long)),
      absorption && figure("Stroke in reserve", stroke(absorption.reserve)),
    ),
    h("div.figures", {}, largestShares(plans).map(limitGauge)),
    shortList("Moves", movesOf(plans)),
    warnings(warningsOf(plans)),
  ];
}

/**
 * A height for each plan. It is known for the first, and for the rest unless the sweep changes it.
 * @param {Preview} first
 * @param {Plan[]} plans
 * @param {string[]} swept
 */
function marksOf({ spec: { wave = {} } }, plans, swept) {
  const height = wave.height ?? wave.hm0 ?? 2 * wave.crest;
  const known = swept.some((key) => /height|hm0|crest|scale/.test(key)) ? plans.slice(0, 1) : plans;
  const name = known.length < plans.length ? "the first wave" : "asked for";
  const [x, y] = [known.map(({ frequency }) => frequency), known.map(() => inUnit(height))];
  return height && x[0] ? [{ name, x, y, mode: "markers", marker: { size: 12 } }] : [];
}

/**
 * @param {Rig} rig
 * @param {Envelope} envelope
 */
export function previewPanel(rig, envelope) {
  const summary = h("div", {}, h("p.quiet", {}, "Planning…"));
  const path = plotCard("The paddle's path");
  const echo = plotCard("Designed re-reflection");
  const place = plotCard("The wave in the rig's envelope");
  path.element.hidden = echo.element.hidden = true;
  const plots = rig.wavemaker ? [path, place, echo].map(({ element }) => element) : [];
  const edge = {
    name: "highest regular wave",
    x: envelope.frequency,
    y: scaled(envelope.height, inUnit(1)),
    text: envelope.limit,
    fill: "tozeroy",
    fillcolor: "rgba(11, 107, 203, 0.1)",
  };
  const drawEnvelope = (/** @type {Trace[]} */ marks) =>
    draw(place.plot, "frequency (Hz)", `height (${waveUnit()})`, [edge, ...marks]);

  /**
   * @param {Preview} first
   * @param {Plan[]} plans
   * @param {string[]} swept
   */
  async function show(first, plans, swept) {
    const { absorption, path: { time, position } } = first;
    const scan = scanOf(first);
    fill(summary, summaryOf(first, plans));
    path.element.hidden = false;
    echo.element.hidden = !absorption;
    const paddle = { name: plans.length > 1 ? "paddle, first run" : "paddle", x: time, y: scaled(position, inUnit(1)) };
    const shapes = scan ? [band(scan.start, scan.end, "scan")] : [];
    await draw(path.plot, "time (s)", `position (${waveUnit()})`, [paddle], { shapes });
    await drawEnvelope(marksOf(first, plans, swept));
    if (!absorption) return;
    const designed = { name: "re-reflection", x: absorption.frequencies, y: absorption.re_reflection };
    await draw(echo.plot, "frequency (Hz)", "share of the echo", [designed], { xaxis: { type: "log" } });
  }

  function showRefusal() {
    fill(summary, h("p.quiet", {}, "This run cannot be made yet. The form says why."));
    path.element.hidden = echo.element.hidden = true;
    return drawEnvelope([]);
  }
  return { element: h("div.stack", {}, card("The plan", summary), plots), show, showRefusal };
}
