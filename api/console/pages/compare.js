// @ts-check
// Runs side by side: some that were ticked, or those of an experiment.

import { get } from "../api.js";
import { overlayChannel, overlayFigures, samplesOf } from "../compare/overlays.js";
import { trendCard } from "../compare/trend.js";
import { card, fill, h, showProblem, table } from "../dom.js";
import { choicesOf, Form } from "../form.js";
import { plotCard } from "../plots.js";
import { isQuantity, written } from "../units.js";
import { fold } from "../values.js";

const MOST_OVERLAID = 12;

/**
 * @param {import("../compare/trend.js").Compared[]} runs
 * @param {string} channel
 */
function resultTable(runs, channel) {
  const all = runs.flatMap(({ values }) => [...values.values()]).filter(({ value }) => isQuantity(value));
  const shown = all.filter(({ key }) => !key.includes(".") || key.startsWith(`channels.${channel}.`));
  const rows = [...new Map(shown.map(({ key, label }) => [key, label]))].map(([key, label]) =>
    [label, ...runs.map(({ values }) => written(values.get(key)?.value, values.get(key)?.unknown))]);
  const headings = runs.map(({ run: { id, name, mode, status } }) =>
    [h("a", { href: `#/run/${id}` }, `${id}: ${name} (${mode})`), status !== "completed" && `, ${status}`]);
  return table(["Result", ...headings], rows, "These runs have no results.");
}

/**
 * @param {HTMLElement} page
 * @param {Rig} rig
 * @param {string} title
 * @param {Run[]} chosen
 */
async function show(page, rig, title, chosen) {
  const runs = await Promise.all(chosen.filter(({ checksum }) => checksum).map(async (run) => {
    /** @type {Labelled[]} */
    const values = await get(`/runs/${run.id}/results`);
    return { run, values: new Map(values.map((one) => [one.key, one])) };
  }));
  const unmade = chosen.length - runs.length;
  const note = unmade > 0 && h("p.quiet", {}, `Left out, for want of a record: ${unmade} of ${chosen.length} runs.`);
  const trend = trendCard(runs);
  fill(page, card(null, h("h1", {}, title), note), trend?.element);
  if (!runs.length) return;
  const modes = runs.map(({ run }) => run.mode);
  page.dataset.mode = modes.find((mode) => !["hardware", "imported"].includes(mode)) ?? modes[0];
  await trend?.show();

  const few = runs.slice(0, MOST_OVERLAID);
  const samples = await Promise.all(few.map(({ run }) => samplesOf(run)));
  const names = [...new Set(samples.flatMap(({ scan }) => scan.channels.map(({ name }) => name)))];
  const usual = Object.values(rig.arrays ?? {})[0]?.[0]
    ?? names.find((name) => rig.channels[name]?.kind === "elevation");
  const [scans, spectra, values] = [plotCard("Scans"), plotCard("Spectra"), h("div")];
  const showChannel = () => {
    const { channel } = form.values();
    fill(values, resultTable(few, channel));
    return overlayChannel(samples, channel, { scans: scans.plot, spectra: spectra.plot });
  };
  const choice = { key: "channel", label: "Channel", choices: choicesOf(names), value: usual };
  const form = new Form(() => [choice], () => showChannel().catch(showProblem));
  page.append(
    card(few.length < runs.length ? `The first ${few.length} runs, on one channel` : "On one channel", form.element),
    h("div.columns", {}, scans.element, spectra.element),
    fold("Any of their plots, laid over each other", (body) => overlayFigures(body, few.map(({ run }) => run))),
    card("Results", values),
  );
  await showChannel();
}

/** @type {Page} */
export async function compare(page, { rig, argument = "" }) {
  const runs = await Promise.all(argument.split(",").map((id) => get(`/runs/${Number(id)}`)));
  await show(page, rig, "Runs compared", runs);
}

/** @type {Page} */
export async function experiment(page, { rig, argument }) {
  /** @type {{id: number, name: string, runs: Run[]}} */
  const { id, name, runs } = await get(`/experiments/${Number(argument)}`);
  await show(page, rig, `Experiment ${id}: ${name}`, runs.filter(({ role }) => role === "run"));
}
