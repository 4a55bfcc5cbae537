// Runs side by side.

import { get } from "../api.js";
import { card, fill, h, table } from "../dom.js";
import { draw, scaled } from "../plots.js";
import { isQuantity, shown, written } from "../units.js";

export async function compare(page, { rig, argument }) {
  const load = async (id) => {
    const [run, traces, spectra, results] = await Promise.all(["", "/traces", "/spectra", "/results"].map((part) => get(`/runs/${Number(id)}${part}`)));
    const [start, end] = traces.scans[0] ?? [];
    return { run, spectra, start: start ?? traces.start, traces: await get(`/runs/${run.id}/traces`, { start, end }), values: new Map(results.map((one) => [one.key, one])) };
  };
  const runs = await Promise.all(argument.split(",").slice(0, 12).map(load));
  const names = [...new Set(runs.flatMap(({ traces }) => traces.channels.map(({ name }) => name)))];
  const channel = h("select", { "aria-label": "Channel", onchange: show }, names.map((name) => h("option", { selected: name === names.find((one) => rig.channels[one]?.kind === "elevation") }, name)));
  const [scans, spectra, values] = [h("div.plot"), h("div.plot"), h("div")];
  fill(page, card(null, h("div.row.spread", {}, h("h1", {}, "Runs compared"), channel)), h("div.columns", {}, card("Scans", scans), card("Spectra", spectra)), card("Results", values));

  async function show() {
    const pick = (list) => list.filter(({ name }) => name === channel.value);
    const [unit, factor] = shown(runs.flatMap(({ traces }) => pick(traces.channels))[0].unit);
    const labels = new Map(runs.flatMap((one) => [...one.values.values()].filter(({ value }) => isQuantity(value)).map(({ key, label }) => [key, label])));
    const rows = [...labels].filter(([key]) => !key.includes(".") || key.startsWith(`channels.${channel.value}.`));
    const heading = ({ run }) => h("a", { href: `#/run/${run.id}` }, `${run.id}: ${run.name} (${run.mode})`);
    fill(values, table(["", ...runs.map(heading)], rows.map(([key, label]) => [label, ...runs.map((one) => written(one.values.get(key)?.value, one.values.get(key)?.unknown))])));
    await draw(scans, "time from the start of the scan (s)", unit, runs.flatMap(({ run, traces, start }) =>
      pick(traces.channels).map((one) => ({ name: `run ${run.id}`, x: one.time.map((time) => time - start), y: scaled(one.values, factor) }))));
    await draw(spectra, "frequency (Hz)", `(${unit})²/Hz`, runs.flatMap(({ run, spectra }) =>
      pick(spectra).map((one) => ({ name: `run ${run.id}`, x: one.frequency, y: scaled(one.density, factor ** 2) }))));
  }
  await show();
}
