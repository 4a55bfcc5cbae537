// A run in a few words, the same on every page.

import { h, status, table } from "./dom.js";
import { isQuantity, moment, written } from "./units.js";

const HEADLINES = {
  incident_height: "Incident height", frequency: "Frequency", peak_frequency: "Peak frequency", kr: "Kr",
  a_incident: "Incident amplitude", speed: "Speed", cm: "Cm", cd: "Cd", kc: "KC", re: "Re",
};

/** The main results, as pairs of a label and a text. */
export function headlines({ results }) {
  const main = Object.keys(HEADLINES).filter((key) => isQuantity(results[key])).map((key) => [HEADLINES[key], results[key]]);
  const byChannel = Object.entries(results.channels ?? {}).flatMap(([name, found]) =>
    ["gain", "height", "hm0"].filter((key) => isQuantity(found[key])).slice(0, 1).map((key) => [`${name} ${key}`, found[key]]));
  return (main.length > 1 ? main : [...main, ...byChannel]).slice(0, 8).map(([label, result]) => [label, written(result)]);
}

/** Every quantity and single value, by its dotted key. */
export function flattened(values, prefix = "") {
  return Object.entries(values).flatMap(([key, value]) => {
    if (Array.isArray(value)) return isQuantity(value[0]) ? value.map((one, place) => [`${prefix}${key}.${place + 1}`, one]) : [];
    if (isQuantity(value) || typeof value !== "object" || value === null) return [[prefix + key, value]];
    return ["budget", "terms", "fits", "points"].includes(key) ? [] : flattened(value, `${prefix}${key}.`);
  });
}

export const runLink = (run) => [h("a", { href: `#/run/${run.id}` }, run.name || `Run ${run.id}`), run.tags.map((tag) => h("span.tag", {}, tag))];

export function runTable(runs, { before, empty } = {}) {
  const brief = (run) => headlines(run).filter(([label]) => !label.includes("requency")).slice(0, 4).map((pair) => [h("span.number", {}, pair.join(" ")), " "]);
  const row = (run) => [String(run.id), runLink(run), status(run.status), run.mode, h("div.quiet", {}, brief(run)), h("span.number", {}, moment(run.started ?? run.created))];
  const headings = ["Run", "Name", "Status", "Mode", "Results", "When"];
  return table(before ? ["", ...headings] : headings, runs.map((run) => (before ? [before(run), ...row(run)] : row(run))), empty);
}
