// A run in a few words, the same on every page.

import { h, status, table } from "./dom.js";
import { moment, written } from "./units.js";

/** The main results, as pairs of a label and a text. */
export const headlines = (run) => run.headlines.slice(0, 8).map(({ label, value, unknown }) => [label, written(value, unknown)]);

export const runLink = (run) => [h("a", { href: `#/run/${run.id}` }, run.name || `Run ${run.id}`), run.tags.map((tag) => h("span.tag", {}, tag))];

/** What ended a run, where its status alone would mislead. */
const cause = ({ ending }) => ["halt", "emergency stop"].includes(ending?.how) && h("small", {}, `by ${ending.how}`);

export function runTable(runs, { before, empty } = {}) {
  const brief = (run) => headlines(run).slice(0, 7).map((pair) => [h("span.number", {}, pair.join(" ")), " "]);
  const row = (run) => [String(run.id), runLink(run), [status(run.status), cause(run)], run.mode, h("div.quiet", {}, brief(run)), h("span.number", {}, moment(run.started ?? run.created))];
  const headings = ["Run", "Name", "Status", "Mode", "Results", "When"];
  return table(before ? ["Compare", ...headings] : headings, runs.map((run) => (before ? [before(run), ...row(run)] : row(run))), empty);
}
