// @ts-check
// One result of several runs, against what was swept or against another result.

import { Form } from "../form.js";
import { displayUnit, draw, plotCard } from "../plots.js";
import { inUnit, isQuantity, rounded, tankUnit } from "../units.js";

/** @typedef {{run: Run, values: Map<string, Labelled>}} Compared */
/** @typedef {{label: string, unit: string, of: (one: Compared) => {value?: number, u95?: number}}} Axis */

/** The SI unit of a spec's key, by its last word. @type {[RegExp, string][]} */
const UNITS = [
  [/(height|hm0|crest|amplitude|depth)$/, "m"],
  [/(period|duration|ramp|time|start|interval)$/, "s"],
  [/(frequency|rate|cutoff)$/, "Hz"],
  [/speed$/, "m/s"],
];

/**
 * @param {Json} spec
 * @returns {[string, unknown][]}
 */
const flattened = (spec, prefix = "") => Object.entries(spec).flatMap(([key, value]) => {
  if (Array.isArray(value) || key === "name" || key === "published" || key === "accept") return [];
  return value && typeof value === "object" ? flattened(value, `${prefix}${key}.`) : [[prefix + key, value]];
});

/**
 * Each key of the specs that is not the same in all runs, as an axis if it is a number.
 * @param {Compared[]} runs
 */
function sweptKeys(runs) {
  const specs = new Map(runs.map((one) => [one, Object.fromEntries(flattened(one.run.spec))]));
  const keys = new Set([...specs.values()].flatMap(Object.keys));
  return [...keys].flatMap((key) => {
    const taken = [...specs.values()].map((spec) => spec[key]).filter((value) => value !== undefined);
    if (new Set(taken).size < 2) return [];
    const { unit, factor } = key === "wave.x"
      ? { unit: tankUnit(), factor: inUnit(1, tankUnit()) }
      : displayUnit(UNITS.find(([pattern]) => pattern.test(key))?.[1] ?? "1");
    const label = key.replace(/^wave\./, "").replaceAll(/[._]/g, " ");
    const given = (/** @type {Compared} */ one) => specs.get(one)?.[key];
    const of = (/** @type {Compared} */ one) => ({ value: Number(given(one)) * factor });
    const isNumber = taken.every((value) => typeof value === "number");
    const words = (/** @type {Compared} */ one) => {
      if (given(one) === undefined) return "";
      return `${label} ${isNumber ? rounded(of(one).value) : given(one)}${unit === "1" ? "" : ` ${unit}`}`;
    };
    return [{ key: `spec.${key}`, label: `Asked: ${label}`, unit, of, isNumber, words }];
  });
}

/**
 * Each measured quantity as an axis, the headlines first.
 * @param {Compared[]} runs
 * @returns {Map<string, Axis>}
 */
function resultAxes(runs) {
  const all = [...runs.flatMap(({ run }) => run.headlines), ...runs.flatMap(({ values }) => [...values.values()])];
  return new Map(all.filter(({ value }) => isQuantity(value)).map(({ key, label, value }) => {
    const { unit, factor } = displayUnit(value.unit);
    const of = (/** @type {Compared} */ { values }) => {
      const found = values.get(key)?.value;
      return { value: (found?.value ?? NaN) * factor, u95: (found?.u95 ?? 0) * factor };
    };
    return [key, { label, unit, of }];
  }));
}

/** @param {Axis} axis */
const titleOf = ({ label, unit }) => (unit === "1" ? label : `${label} (${unit})`);

/** @param {Map<string, Axis>} axes */
const labelsOf = (axes) => Object.fromEntries([...axes].map(([key, { label }]) => [key, label]));

/**
 * @param {Compared[]} runs
 * @returns {{element: HTMLElement, show: () => Promise<unknown>} | null}
 */
export function trendCard(runs) {
  const results = resultAxes(runs);
  if (!results.size) return null;
  const swept = sweptKeys(runs);
  /** @type {Map<string, Axis>} */
  const across = new Map(swept.filter(({ isNumber }) => isNumber).map((axis) => [axis.key, axis]));
  across.set("run", { label: "Run", unit: "1", of: ({ run }) => ({ value: run.id }) });
  for (const [key, axis] of results) across.set(key, axis);

  function show() {
    const chosen = form.values();
    const [x, y] = /** @type {Axis[]} */ ([across.get(chosen.x), results.get(chosen.y)]);
    const points = runs
      .map((one) => ({ one, x: x.of(one).value ?? NaN, y: y.of(one).value ?? NaN, u95: y.of(one).u95 }))
      .filter((point) => Number.isFinite(point.x + point.y))
      .sort((a, b) => a.x - b.x);
    // The other swept keys part the runs into series, unless that would leave each run alone.
    const others = swept.filter(({ key }) => key !== chosen.x);
    const seriesOf = (/** @type {Compared} */ one) => others.map(({ words }) => words(one)).filter(Boolean).join(", ");
    const isParted = new Set(points.map(({ one }) => seriesOf(one))).size < points.length;
    const nameOf = (/** @type {Compared} */ one) => [
      (isParted && seriesOf(one)) || y.label,
      one.run.status !== "completed" && `${one.run.status} run`,
      one.values.get(chosen.y)?.unknown.some((source) => source.startsWith("calibration")) && "uncalibrated",
    ].filter(Boolean).join(", ");
    const traces = [...new Set(points.map(({ one }) => nameOf(one)))].map((name) => {
      const own = points.filter(({ one }) => nameOf(one) === name);
      return {
        name,
        x: own.map((point) => point.x),
        y: own.map((point) => point.y),
        error_y: { array: own.map(({ u95 }) => u95) },
        text: own.map(({ one }) => `run ${one.run.id}`),
        mode: chosen.x.startsWith("spec.") ? "lines+markers" : "markers",
        marker: { size: 8 },
      };
    });
    const wholeNumbers = { dtick: Math.ceil(((points.at(-1)?.x ?? 0) - (points[0]?.x ?? 0) + 1) / 12) };
    const title = `${y.label} against ${x.label.replace("Asked: ", "")}`;
    return draw(plot, titleOf(x), titleOf(y), traces, { title, xaxis: chosen.x === "run" ? wholeNumbers : {} });
  }
  const form = new Form(() => [
    { key: "y", label: "Result", choices: labelsOf(results) },
    { key: "x", label: "Against", choices: labelsOf(across) },
  ], show);
  form.element.classList.add("roomy");
  const { element, plot } = plotCard("A result of each run, with its 95 % interval", form.element);
  return { element, show };
}
