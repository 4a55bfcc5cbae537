// @ts-check
// The fields of each kind of wave. They start from a modest wave that this rig can make.

import { inUnit, rounded, tankUnit, waveUnit } from "../units.js";

export const KINDS = {
  regular: "Regular",
  jonswap: "JONSWAP sea",
  pm: "Pierson–Moskowitz sea",
  tma: "TMA sea",
  white_noise: "White noise",
  spectrum: "Your own spectrum",
  focused: "Focused group",
  bichromatic: "Bichromatic",
  stream_function: "Stream function",
  solitary: "Solitary",
  elevation: "Your own elevation",
  paddle: "Your own paddle path",
  replay: "Replay of a run",
  still: "Still water",
};
const SEAS = ["jonswap", "pm", "tma", "white_noise", "spectrum"];
const SUMS = [...SEAS, "regular", "focused", "bichromatic", "elevation"];

/** @typedef {{height: number, period: number, x: number, solitary: number}} Usual */

/**
 * @param {Rig} rig
 * @param {Envelope} envelope
 * @returns {Usual}
 */
export function usualWave({ tank, wavemaker }, envelope) {
  const period = Number(Math.min(Math.max(1.7 * Math.sqrt(tank.depth), 0.8), 2).toFixed(1));
  const highest = envelope.height[envelope.frequency.findIndex((frequency) => frequency >= 1 / period)] ?? Infinity;
  const height = Math.min(0.08 * tank.depth, 0.4 * highest);
  // A solitary wave takes one stroke of √(16Hh/3), which is far more than a sine of its height does.
  const solitary = Math.min(height, (3 * (wavemaker?.limits.position ?? 0) ** 2) / (16 * tank.depth));
  return { period, height, solitary, x: tank.length / 2 };
}

/**
 * A length in the unit of waves. What is typed is remembered with its unit, so that it never changes its meaning.
 * @param {string} key
 * @param {string} label
 * @param {number} [metres]
 * @returns {Field}
 */
export function size(key, label, metres) {
  return { key, label, unit: waveUnit(), memory: key + waveUnit(), value: metres && rounded(inUnit(metres), 1) };
}

/**
 * @param {string} key
 * @param {string} label
 * @param {number} [value]
 * @returns {Field}
 */
const seconds = (key, label, value) => ({ key, label, unit: "s", value: value && rounded(value, 3) });

/**
 * @param {string} key
 * @param {string} label
 * @param {number} [value]
 * @returns {Field}
 */
const hertz = (key, label, value) => ({ key, label, unit: "Hz", value: value && rounded(value, 2) });

/**
 * @param {string} label
 * @param {number} x
 * @returns {Field}
 */
function place(label, x) {
  const unit = tankUnit();
  return { key: "wave.x", label, unit, memory: `x${unit}`, value: rounded(inUnit(x, unit), 2) };
}

/**
 * @param {Field} field
 * @param {string} hint What holds if it is left empty.
 * @returns {Field}
 */
const rare = (field, hint) => ({ ...field, memory: `rare ${field.memory ?? field.key}`, hint, more: true });

/**
 * @param {Typed} typed
 * @param {number} period
 * @returns {Fields}
 */
const timing = (typed, period) => [
  typed._by === "frequency"
    ? hertz("wave.frequency", "Frequency", 1 / period)
    : seconds("wave.period", "Period", period),
  { key: "_by", label: "Given by", choices: { period: "Period", frequency: "Frequency" } },
];

/**
 * Numbers that are pasted, or else read from a file.
 * @param {Typed} typed
 * @param {Field[]} pasted
 * @param {boolean} isSeries
 * @returns {Fields}
 */
function tabulated(typed, pasted, isSeries) {
  /** @type {Fields} */
  const ofFile = [
    { key: "wave.file", label: "File", file: "one", wide: true },
    { key: "wave.channel", label: "Column", hint: "if it has several" },
    { key: "wave.unit", label: "Its unit", hint: "if it has none" },
    isSeries && { ...hertz("wave.rate", "Its rate"), hint: "if it has no time" },
  ];
  const source = { key: "_source", label: "Numbers", choices: { pasted: "Typed or pasted", file: "From a file" } };
  return [{ ...source, wide: true }, ...(typed._source === "file" ? ofFile : pasted)];
}

/**
 * @param {Field} field
 * @returns {Field}
 */
const column = (field) => ({ ...field, list: "column", hint: "one on each line" });

/**
 * @param {Usual} usual
 * @param {Typed} typed
 * @returns {Record<string, Fields>}
 */
function ownFields({ height, period, x, solitary }, typed) {
  const hm0 = size("wave.hm0", "Hm0", 0.7 * height);
  const peak = seconds("wave.peak_period", "Peak period", period);
  const gamma = { key: "wave.gamma", label: "Gamma", value: "3.3" };
  const seed = { key: "wave.seed", label: "Seed", value: "1" };
  const low = hertz("wave.lowest_frequency", "Lowest frequency");
  const high = hertz("wave.highest_frequency", "Highest frequency");
  const limits = [rare(low, "automatic"), rare(high, "automatic")];
  const interval = seconds("wave.interval", "Interval", 0.05);
  const byStroke = typed._size === "paddle";
  const components = [0, 1].flatMap((n) => [
    size(`wave.components.${n}.height`, `Height ${n + 1}`, height / 2),
    seconds(`wave.components.${n}.period`, `Period ${n + 1}`, period * (1 - 0.15 * n)),
    rare({ key: `wave.components.${n}.phase`, label: `Phase ${n + 1}`, unit: "deg" }, "0"),
  ]);
  const densities = { key: "wave.densities", label: "Densities", unit: "m^2/Hz" };
  return {
    regular: [
      byStroke ? size("wave.paddle_amplitude", "Paddle amplitude", height / 2) : size("wave.height", "Height", height),
      { key: "_size", label: "Sized by", choices: { height: "The wave", paddle: "The paddle" } },
      ...timing(typed, period),
    ],
    jonswap: [hm0, peak, gamma, seed, ...limits],
    pm: [hm0, peak, seed, ...limits],
    tma: [hm0, peak, gamma, seed, ...limits],
    white_noise: [hm0, seed, { ...low, value: rounded(0.7 / period, 2) }, { ...high, value: rounded(1.7 / period, 2) }],
    spectrum: [
      ...tabulated(typed, [column(hertz("wave.frequencies", "Frequencies")), column(densities)], false),
      { ...size("wave.hm0", "Scale to Hm0"), memory: `scale to ${waveUnit()}`, hint: "as given" },
      seed,
    ],
    focused: [
      size("wave.crest", "Crest", height / 2), peak, place("Focus at", x), gamma,
      rare(seconds("wave.time", "Time of focus"), "earliest"),
    ],
    bichromatic: components,
    stream_function: [size("wave.height", "Height", height), ...timing(typed, period)],
    solitary: [size("wave.height", "Height", solitary)],
    elevation: [
      ...tabulated(typed, [column(size("wave.elevations", "Elevations")), interval], true),
      place("Passing", x), rare(seconds("wave.time", "Time of passing"), "earliest"), ...limits,
    ],
    paddle: tabulated(typed, [column(size("wave.positions", "Positions")), interval], true),
    replay: [{ key: "wave.run", label: "Run number" }],
    still: [],
  };
}

/**
 * @param {string} kind
 * @param {Rig} rig
 * @param {Usual} usual
 * @param {Typed} typed
 * @returns {Fields}
 */
export function waveFields(kind, rig, usual, typed) {
  const isSea = SEAS.includes(kind);
  const goal = isSea ? "spectrum" : { regular: "height", focused: "focus" }[kind];
  const goals = {
    "": "None",
    [goal ?? ""]: `The ${goal}`,
    ...(kind === "regular" && { "free_harmonic": "The free harmonic", "height; free_harmonic": "Both" }),
  };
  const canTune = goal && rig.wavemaker?.device;
  const hasOrder = SUMS.includes(kind) && rig.wavemaker?.kind !== "wedge";
  const hasRamp = isSea || ["regular", "bichromatic", "stream_function"].includes(kind);
  const isDesigned = !["paddle", "replay", "still"].includes(kind);
  return [
    ...ownFields(usual, typed)[kind],
    canTune && { key: "wave.tune", label: "Tune by trials first", choices: goals, list: true },
    hasOrder && { key: "wave.order", label: "Second order", check: 2 },
    hasOrder && (isSea || kind === "elevation") && rare(hertz("wave.long_wave_cutoff", "Long waves from"), "automatic"),
    hasRamp && rare(seconds("wave.ramp", "Ramp"), "automatic"),
    isDesigned && rare({ key: "wave.froude_scale", label: "Froude scale" }, "model size"),
    canTune && { key: "wave.retune", label: "Tune again", check: true, more: true },
    kind !== "still" && { key: "wave.may_break", label: "May break on the bed", check: true, more: true },
  ];
}
