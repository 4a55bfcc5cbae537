// Calibrating, zeroing and jogging. Each is a run, so it takes its turn in the queue and obeys Stop.

import { feed, get } from "../api.js";
import { action, card, figure, fill, h, settled, status, table, warnings } from "../dom.js";
import { choicesOf, Form } from "../form.js";
import { startRun } from "../moving.js";
import { COLOURS, draw } from "../plots.js";
import { headlines } from "../summaries.js";
import { inUnit, moment, rounded, shown, tankUnit, waveUnit } from "../units.js";

const typed = {};
let latest = null;

function fields(rig, { procedure, axis = rig.wavemaker?.device && "paddle" }) {
  const named = (...kinds) => Object.values(rig.channels).filter(({ kind }) => kinds.includes(kind)).map(({ name }) => name);
  const [probes, bridges] = [named("elevation"), named("force", "moment")];
  const isDriven = Boolean(rig.wavemaker?.device), axes = [...(isDriven ? ["paddle"] : []), ...["traverse", "carriage"].filter((track) => rig[track])];
  const others = Object.values(rig.channels).filter(({ kind, model }) => !model && !["elevation", "paddle_position"].includes(kind)).map(({ name }) => name);
  const procedures = {
    ...(probes.length && { calibrate_probes: "Calibrate wave probes" }),
    ...(others.length && { calibrate_channel: "Calibrate another channel" }),
    ...(bridges.some((name) => rig.channels[name].model) && { calibrate_bridge: "Calibrate bridges with weights" }),
    ...(bridges.length && { calibrate_shunt: "Check bridges with a shunt", calibrate_filter: "Measure a channel's filter" }),
    ...(isDriven && { tank_calibration: "Calibrate the wavemaker" }), ...(rig.wavemaker?.absorption && { calibrate_absorption: "Commission absorption" }), zero: "Zero every channel", ...(axes.length && { jog: "Jog" }),
  };
  const chosen = procedure ?? Object.keys(procedures)[0], step = Number(rounded(inUnit(Math.min(0.02, rig.tank.depth / 10)), 1));
  const own = {
    calibrate_probes: [
      { key: "channels", label: "Probes", list: true, choices: { "": "All", ...choicesOf(probes) } },
      { key: "levels", label: "Levels", unit: waveUnit(), memory: `levels${waveUnit()}`, list: true, wide: true, value: [-2, -1, 0, 1, 2].map((n) => n * step).join("; ") },
    ],
    calibrate_channel: [
      { key: "channel", memory: "other", label: "Channel", choices: choicesOf(others) },
      { key: "references", label: "Known values, with their units", list: true, wide: true, hint: "0 kPa; 1 kPa; 2 kPa" },
    ],
    calibrate_bridge: [
      { key: "model", label: "Model", choices: choicesOf(Object.keys(rig.models ?? {})) },
      { key: "direction", label: "Direction", choices: choicesOf(bridges.map((name) => rig.channels[name].direction).filter(Boolean)) },
      { key: "loads", label: "Loads", unit: "N", list: true, wide: true, value: "0.2; 0.5; 1" },
      { key: "positions", label: "Hung at, above the bed", unit: waveUnit(), list: true, wide: true, hint: "optional" },
    ],
    calibrate_shunt: [{ key: "channels", memory: "bridge", label: "Bridges", list: true, choices: { "": "All", ...choicesOf(bridges) } }],
    calibrate_filter: [{ key: "channel", label: "Channel", choices: choicesOf([...bridges, ...probes]) }, { key: "reference", label: "Unfiltered channel", choices: choicesOf([...probes, ...bridges]) }],
    tank_calibration: [{ key: "frequencies", label: "Frequencies", unit: "Hz", list: true, wide: true, value: "0.6; 0.8; 1; 1.2" }],
    jog: [
      { key: "axis", label: "Move", choices: choicesOf(axes) },
      { key: "to", label: "To", unit: axis === "paddle" ? waveUnit() : tankUnit(), memory: axis + waveUnit() },
    ],
  };
  return [{ key: "procedure", label: "Task", choices: procedures, wide: true }, ...(own[chosen] ?? [])];
}

/** The least-squares line, as a guide while the points come in. The run's own fit is the one that is stored. */
function line(x, y) {
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  const [mx, my] = [mean(x), mean(y)];
  const slope = mean(x.map((one, n) => (one - mx) * (y[n] - my))) / mean(x.map((one) => (one - mx) ** 2)) || 0;
  return (at) => my + slope * (at - mx);
}

export async function calibration(page, { rig, signal }) {
  const [outcome, stored, fit, residuals] = [h("div", {}, h("p.quiet", {}, "Choose a task. Each step is asked for at the top of the page.")), h("div"), h("div.plot"), h("div.plot")];
  const plots = h("div.columns", { hidden: true }, card("Fit", fit), card("Residuals", residuals));
  const form = new Form((values) => fields(rig, values), () => form.refuse(null), typed);
  const go = action("Start", async () => {
    const run = await startRun(form.values()).catch((error) => form.refuseInput(error));
    if (run) [latest, plots.hidden] = [run.id, true];
    refresh();
  }, "button.primary");
  fill(page, h("div.split", {}, card(null, h("h1", {}, "Calibration"), form.element, go), card("Progress", outcome)), plots, card("Calibrations in force", stored));

  async function show(series, referenceUnit) {
    const [unit, factor] = shown(referenceUnit);
    plots.hidden = false;
    const traces = series.map(({ name, reading, reference }, place) => {
      const y = reference.map((value) => value * factor), fitted = reading.map(line(reading, y));
      return { name, reading, y, fitted, legendgroup: String(place), colour: COLOURS[place % COLOURS.length] };
    });
    await draw(fit, "reading", `applied (${unit})`, traces.flatMap(({ name, reading: x, y, fitted, legendgroup, colour: color }) => [
      { name, x, y, legendgroup, mode: "markers", marker: { color, size: 8 } },
      { name, x, y: fitted, legendgroup, showlegend: false, line: { color, width: 1 } },
    ]));
    await draw(residuals, `applied (${unit})`, `residual (${unit})`, traces.map(({ name, y, fitted }) => ({ name, x: y, y: y.map((value, n) => value - fitted[n]), mode: "lines+markers" })));
  }

  let drawn = "";
  feed.watch(({ progress }) => {
    const { points, reference_unit: unit } = progress?.findings ?? {};
    if (progress && (points || progress.run === latest)) fill(outcome, h("p", {}, `Run ${progress.run}: ${progress.phase}. ${points?.length ?? 0} points so far.`));
    if (!points || drawn === (drawn = `${progress.run} ${points.length}`)) return;
    latest = progress.run;
    const here = points.filter(({ position }) => position === points.at(-1).position);
    show(Object.keys(here[0].readings).map((name) => ({ name, reading: here.map((one) => one.readings[name]), reference: here.map((one) => one.reference) })), unit);
  }, signal);

  const refresh = settled(async () => {
    const rows = (await get("/calibrations", { limit: 1000 })).filter((one) => one.in_force).map(({ subject, kind, values, run, created, stale, expires }) => [
      subject, kind, typeof values.gain === "number" ? `${rounded(values.gain, 5)} ${values.unit ?? ""}` : "", h("a", { href: `#/run/${run}` }, moment(created)),
      stale ? h("span.flag", {}, "out of date") : moment(expires),
    ]);
    fill(stored, table(["Of", "Kind", "Gain", "Made", "Good until"], rows, "None: the rig file's nominal gains are used."));
    const run = latest && (await get(`/runs/${latest}`));
    if (!run || run.status === "running") return;
    fill(outcome, h("p", {}, h("a", { href: `#/run/${run.id}` }, `Run ${run.id}`), ": ", status(run.status)), h("p.error", {}, run.error),
      h("div.figures", {}, headlines(run).map((pair) => figure(...pair))), warnings(run.warnings));
    const fitted = Object.entries(run.results.channels ?? {}).filter(([, found]) => found.points);
    if (fitted.length) await show(fitted.map(([name, { points }]) => ({ name, ...points })), fitted[0][1].residual_rms.unit);
  }, 50);
  feed.watchRuns(refresh, signal);
}
