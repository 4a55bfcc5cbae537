// @ts-check
// The fields of a run: what to measure, its wave, its scan, and what to sweep.

import { choicesOf } from "../form.js";
import { inUnit, rounded, tankUnit } from "../units.js";
import { KINDS, size, waveFields } from "./wave-fields.js";

const SWEEPS = { _sweep: "Sweep", _and_sweep: "And sweep" };
const NOT_SWEPT = ["name", "repeat", "wave.channel", "wave.unit", "wave.rate", "wave.interval", "scan.start"];

/** @param {Rig} rig */
const motionsOf = (rig) => Object.values(rig.channels).filter(({ kind }) => kind === "motion").map(({ name }) => name);

/** @param {Rig} rig */
function proceduresOf(rig) {
  const hasModel = Object.keys(rig.models ?? {}).length > 0;
  return {
    record: "Record waves",
    ...(hasModel && { loading: "Wave loading on a model" }),
    ...(rig.traverse && { waveform: "Waveform traverse" }),
    ...(rig.carriage && hasModel && { tow: "Tow a model" }),
    ...(motionsOf(rig).length > 0 && { decay: "Free decay of a body" }),
  };
}

/**
 * @param {string} procedure
 * @param {Rig} rig
 * @returns {Fields}
 */
function procedureFields(procedure, rig) {
  const hasModel = ["loading", "tow"].includes(procedure);
  const speed = `${tankUnit()}/s`;
  return [
    hasModel && { key: "model", label: "Model", choices: choicesOf(Object.keys(rig.models ?? {})) },
    procedure === "tow" && { key: "speed", label: "Speed", unit: speed, memory: speed, value: "0.3" },
    hasModel && { key: "tare", label: "Tare without it first", check: true, more: true },
    procedure === "decay" && { key: "channel", label: "Motion", choices: choicesOf(motionsOf(rig)) },
    procedure === "decay" && { key: "offset", label: "Held off by", hint: "30 mm, or 5 deg" },
    procedure !== "waveform" && { key: "scale", label: "Prototype scale", hint: "none", more: true },
  ];
}

/**
 * What is left empty is the service's to choose, since it knows when each kind of wave is worth scanning.
 * @param {Rig} rig
 * @param {Typed} typed
 * @returns {Fields}
 */
function scanFields(rig, typed) {
  const isDriven = Boolean(rig.wavemaker?.device);
  const waitsForTrigger = !isDriven && rig.start_trigger && (rig.start_trigger.source ?? "outside") === "outside";
  const start = { key: "scan.start", label: "Scan starts", unit: "s", hint: "automatic", more: !waitsForTrigger };
  return [
    typed._scan === "waves"
      ? { key: "scan.waves", label: "Waves to scan", hint: "automatic" }
      : { key: "scan.duration", label: "Scan for", unit: "s", hint: "automatic" },
    { key: "_scan", label: "Scan length in", choices: { time: "Time", waves: "Waves" }, more: true },
    { key: "scan.rate", label: "Scan rate", unit: "Hz", hint: "automatic", more: true },
    { ...start, value: waitsForTrigger ? "trigger" : "", help: "A time, steady, arrival or trigger." },
  ];
}

/**
 * Offer each number for a sweep. One that is chosen leaves its place, and takes a list of values.
 * @param {Field[]} fields
 * @param {Typed} typed
 * @returns {Fields}
 */
function withSweeps(fields, typed) {
  let offered = fields.filter(({ key, choices, check, list, file }) =>
    !choices && check === undefined && !list && !file && !NOT_SWEPT.includes(key) && !/\.\d/.test(key));
  let kept = fields;
  /** @type {Field[]} */
  const sweeps = [];
  for (const [key, label] of Object.entries(SWEEPS)) {
    const choices = { "": "Nothing", ...Object.fromEntries(offered.map((field) => [field.key, field.label])) };
    sweeps.push({ key, label, choices, wide: true });
    const swept = offered.find((field) => field.key === typed[key]);
    if (!swept) break;
    const memory = swept.memory ?? swept.key;
    sweeps.push({
      key: `sweep.${swept.key}`,
      path: ["sweep", swept.key],
      memory: `sweep ${memory}`,
      label: `${swept.label} values`,
      unit: swept.unit,
      value: typed[memory] ?? swept.value,
      help: "With semicolons between, or as 1 to 2 by 0.25.",
      list: true,
      wide: true,
    });
    [offered, kept] = [offered, kept].map((some) => some.filter((field) => field !== swept));
  }
  return [...kept, ...sweeps];
}

/**
 * @param {Rig} rig
 * @param {import("./wave-fields.js").Usual} usual
 * @param {Typed} typed
 * @returns {Fields}
 */
export function runFields(rig, usual, typed) {
  const procedure = typed.procedure ?? "record";
  const hasWave = Boolean(rig.wavemaker) && procedure !== "decay";
  const absorb = { "": "With waves", "true": "On, even in still water", "false": "Off" };
  /** @type {Fields} */
  const fields = [
    { key: "procedure", label: "Measure", choices: proceduresOf(rig), wide: true },
    ...procedureFields(procedure, rig),
    hasWave && { key: "wave.kind", label: "Wave", choices: KINDS, wide: true },
    ...(hasWave ? waveFields(typed["wave.kind"] ?? "regular", rig, usual, typed) : []),
    ...scanFields(rig, typed),
    hasWave && rig.wavemaker?.absorption && { key: "absorb", label: "Absorption", choices: absorb },
    { ...size("depth", "Depth"), hint: rounded(inUnit(rig.tank.depth)), more: true },
    { key: "repeat", label: "Repeats", hint: "1", more: true },
    { key: "wait_for_calm", label: "Do not wait for calm", check: false, more: true },
  ];
  const name = { key: "name", label: "Name", hint: "optional", wide: true };
  return [...withSweeps(fields.flatMap((field) => field || []), typed), name];
}
