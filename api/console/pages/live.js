// @ts-check
// The tank as it is now.

import { feed, get } from "../api.js";
import { card, figure, fill, h, settled, warnings } from "../dom.js";
import { clippedFlag, readingText, watchReadings, zeroControl } from "../readings.js";
import { onSetupChange } from "../rig.js";
import { newestSamples, stripCharts } from "../strips.js";
import { runTable } from "../summaries.js";
import { tankView } from "../tank.js";
import { duration, inUnit, waveUnit } from "../units.js";

/** @param {number} metres */
const height = (metres) => `${inUnit(metres).toPrecision(3)} ${waveUnit()}`;

/**
 * @param {State} state
 * @param {Rig} rig
 */
function runningFigures({ progress, running }, rig) {
  const absorption = progress?.absorption;
  const probes = Object.keys(rig.channels).map((name) => {
    const waves = running?.probes[name];
    return waves && figure(`${name} height, period`, `${height(waves.height)}, ${waves.period.toFixed(2)} s`);
  });
  return [
    absorption && figure("Absorption", absorption.state),
    absorption && figure("Stroke used", `${Math.round(100 * absorption.stroke_used)} %`),
    running?.incident != null && figure("Incident height", height(running.incident)),
    running?.reflected != null && figure("Reflected height", height(running.reflected)),
    running?.kr != null && figure("Reflection", running.kr.toFixed(2)),
    probes,
  ];
}

/** @param {State} state */
function heading({ progress, running, busy }) {
  const flags = [...(progress?.flags ?? []), ...(running?.drift ?? []).map((name) => `${name}: off its zero`)];
  const atRest = busy ? "Between steps" : "Nothing is running";
  return [
    h("h1", {}, progress ? `Run ${progress.run}: ${progress.phase}` : atRest),
    progress && h("span.quiet", {}, `${duration(progress.remaining)} left`),
    progress && flags.map((flag) => h("span.flag", {}, flag)),
  ];
}

/**
 * The readings, which are shown while nothing runs.
 * @param {Rig} rig
 * @param {AbortSignal} signal
 */
function readingsCard(rig, signal) {
  const [values, trouble] = [h("div.readings"), h("p.error")];
  const show = (/** @type {Readings} */ { channels, problem }) => {
    fill(values, Object.values(rig.channels).map(({ name, unit }) =>
      figure(name, [readingText(channels[name]?.value, unit), clippedFlag(channels[name])])));
    fill(trouble, problem);
  };
  show({ channels: {}, problem: null });
  watchReadings(show, signal);
  return card("Readings", values, trouble, zeroControl(signal));
}

/** @type {Page} */
export async function live(page, { rig, signal }) {
  const tank = tankView(rig);
  const [doing, latest, numbers, cutOuts, runs] = ["div.row", "p", "div.figures", "div", "div"].map((tag) => h(tag));
  const bar = h("progress", { "max": 1, "value": 0, "hidden": true, "aria-label": "Progress of the run" });
  const begin = h("a.button.primary", { href: "#/new" }, rig.wavemaker?.device ? "Make waves" : "Record");
  const readings = readingsCard(rig, signal);
  const [first, ...others] = stripCharts(rig, signal);
  fill(
    page,
    card(null, h("div.row.spread", {}, doing, begin), latest, bar, tank.element, numbers, cutOuts),
    readings, first, h("div.columns", {}, others), card("Latest runs", runs),
  );

  feed.watch((/** @type {State} */ state) => {
    const { progress, busy } = state;
    fill(doing, heading(state));
    Object.assign(bar, { value: progress?.fraction ?? 0, hidden: !progress });
    readings.hidden = busy;
    fill(numbers, progress && runningFigures(state, rig));
    const causes = progress?.absorption?.cut_outs ?? [];
    fill(cutOuts, warnings(causes.map(({ start, cause }) => `Absorption cut out at ${start.toFixed(1)} s: ${cause}.`)));
    tank.update(newestSamples(), progress?.tracks);
  }, signal);

  feed.watchRuns(settled(async (/** @type {() => boolean} */ isLatest) => {
    const { count } = await get("/queue", { limit: 1 });
    // The runs that wait are mostly the newest, and a long sweep must not crowd out those that have been made.
    /** @type {Run[]} */
    const listed = await get("/runs", { limit: 6, offset: Math.max(count - 2, 0) });
    if (!isLatest()) return;
    const ended = listed.find(({ started, finished, role }) => started && finished && role === "run");
    fill(
      latest,
      ended && h("a", { href: `#/run/${ended.id}` }, `Read the result of run ${ended.id}`),
      ended && count > 0 && " · ",
      count > 0 && h("a", { href: "#/queue" }, `${count} waiting in the queue`),
    );
    fill(runs, runTable(listed, { empty: "No runs yet." }));
  }, 50), signal);
  onSetupChange(() => dispatchEvent(new Event("hashchange")), signal);
}
