// @ts-check
// Results as numbers, and the folds that keep detail out of the way.

import { figure, h, showProblem, table } from "./dom.js";
import { written } from "./units.js";

/** @param {Labelled[]} values */
export const mainValues = (values) =>
  h("div.figures", {}, values.slice(0, 8).map(({ label, value, unknown }) => figure(label, written(value, unknown))));

/**
 * Every result, with what it means and what its interval covers.
 * @param {Labelled[]} values
 */
export function valueTable(values) {
  const rows = values.map(({ label, meaning, value, covers, unknown }) => {
    const notes = [
      meaning,
      covers.length && `The ± covers ${covers.join(", ")}.`,
      unknown.length && `Not known: ${unknown.join(", ")}.`,
    ];
    const text = h(typeof value === "string" ? "span" : "span.number", {}, written(value, unknown));
    return [label, text, h("small", {}, notes.filter(Boolean).join(" "))];
  });
  return table(["Result", "Value", "Meaning"], rows, "There are no results.");
}

/**
 * A card that is folded away, and is filled only when it is first opened.
 * @param {string} title
 * @param {(body: HTMLElement) => unknown} show
 * @returns {HTMLDetailsElement}
 */
export function fold(title, show) {
  const body = h("div.stack");
  const details = h("details.card", {}, h("summary", {}, title), body);
  details.addEventListener("toggle", () => Promise.resolve(show(body)).catch(showProblem), { once: true });
  return details;
}
