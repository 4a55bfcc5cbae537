// One run: its results, its record and its notes.

import { feed, get, request, start, url } from "../api.js";
import { action, card, figure, fill, h, settled, status, warnings } from "../dom.js";
import { charts, draw, drawFigure, scaled } from "../plots.js";
import { headlines } from "../summaries.js";
import { moment, written } from "../units.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", mat: "MATLAB", nc: "NetCDF", tdms: "TDMS", parquet: "Parquet" };

export async function run(page, { rig, argument, signal }) {
  const path = `/runs/${Number(argument)}`, found = await get(path), [record, figures] = [h("div.stack"), h("div.columns")];
  const repeat = found.role !== "import" && action("Repeat", async () => (await start(`${path}/repeat`), (location.hash = "#/live")));
  const report = found.experiment && h("a.button", { href: url(`/experiments/${found.experiment}/report`), target: "_blank" }, "Report");
  const values = (await get(`${path}/results`)).map(({ key, label, meaning, value, covers, unknown }) => {
    const sources = [covers.length && `The ± covers ${covers.join(", ")}.`, unknown.length && `Not known: ${unknown.join(", ")}.`];
    return h("div", { title: [`${key}: ${meaning}`, ...sources.filter(Boolean)].join(" ") }, h("span.quiet", {}, label), written(value, unknown));
  });
  const origin = { hardware: "on hardware", imported: "imported" }[found.mode] ?? `${found.mode} mode, not real water`;
  fill(
    page,
    card(null,
      h("div.row.spread", {}, h("h1", {}, `Run ${found.id}: ${found.name}`), h("div.row", {}, report, repeat)),
      h("p", {}, status(found.status), ` · ${origin} · ${moment(found.started ?? found.created)}`),
      h("p.error", {}, found.error),
      h("div.figures", {}, headlines(found).map((pair) => figure(...pair))),
      warnings(found.warnings),
      values.length > 0 && h("details", {}, h("summary", {}, "All results, with 95 % uncertainty"), h("div.values", {}, values)),
      found.checksum && downloads(path, rig.formats)),
    record, figures, remarks(path, found),
  );
  if (!found.finished) {
    return feed.watchRuns(settled(async () => (await get(path)).finished && !signal.aborted && dispatchEvent(new Event("hashchange"))), signal);
  }
  if (!found.checksum) return;
  await showRecord(record, path, rig);
  const [drawn, spectra] = await Promise.all([get(`${path}/figures`), get(`${path}/spectra`)]);
  const plot = (title) => figures.appendChild(card(title, h("div.plot"))).lastChild;
  const own = drawn.filter(({ title }) => !["Elevation", "Wave spectrum"].includes(title)).map((one) => [plot(one.title), one]);
  const others = found.plan.character === "still" && !found.plan.outside_waves ? [] : charts(spectra, rig).map((chart) => [plot(`Spectrum: ${chart.title}`), chart]);
  for (const [element, one] of own) await drawFigure(element, one);
  for (const [element, { members, unit, factor }] of others) {
    const traces = members.map(({ name, frequency, density }) => ({ name, x: frequency, y: scaled(density, factor ** 2) }));
    await draw(element, "frequency (Hz)", `(${unit})²/Hz`, traces);
  }
}

/** Zooming any chart fetches that stretch anew for all of them, so a record of any length shows its detail. */
async function showRecord(element, path, rig) {
  let traces = await get(`${path}/traces`, { points: 1500 }), range = null;
  const plots = charts(traces.channels, rig).map(({ title }) => card(title, h("div.plot")));
  fill(element, plots, h("p.quiet", {}, "Drag to zoom; double-click to see it all. The scan is shaded."));
  async function paint() {
    const shapes = traces.scans.map(([x0, x1]) => ({ type: "rect", yref: "paper", y0: 0, y1: 1, x0, x1, fillcolor: "#2b8a3e14", line: { width: 0 } }));
    for (const [place, { members, unit, factor }] of charts(traces.channels, rig).entries()) {
      const lines = members.map(({ name, time, values }) => ({ name, x: time, y: scaled(values, factor), line: { width: 1 } }));
      await draw(plots[place].lastChild, "time (s)", unit, lines, { shapes, xaxis: { range: [traces.start, traces.end] }, legend: { orientation: "h", y: 1.02, yanchor: "bottom", uirevision: 1 } });
    }
  }
  const zoom = settled(async (isLatest) => {
    const fresh = await get(`${path}/traces`, { points: 1500, start: range?.[0], end: range?.[1] });
    if (isLatest()) await paint((traces = fresh));
  }, 100);
  await paint();
  for (const { lastChild: plot } of plots) {
    plot.on?.("plotly_doubleclick", () => ((range = null), zoom()));
    plot.on?.("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) range = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
      else if (change["xaxis.autorange"] || change["xaxis.range"]) range = null;
      else return;
      zoom();
    });
  }
}

function downloads(path, formats) {
  const format = h("select", { "aria-label": "Format", onchange: point }, formats.map((value) => h("option", { value }, FORMATS[value] ?? value)));
  const span = h("select", { "aria-label": "Span", onchange: point }, h("option", { value: "" }, "The scan"), h("option", { value: "all" }, "The full stream"));
  const link = h("a.button", {}, "Download");
  function point() {
    link.href = url(`${path}/data`, { format: format.value, span: span.value });
  }
  point();
  return h("div.row", {}, format, span, link, h("a", { href: url(`${path}/record`) }, "Sealed record"));
}

function remarks(path, found) {
  const saved = h("span.quiet", { role: "status" }), oninput = () => fill(saved);
  const notes = h("textarea", { id: "notes", rows: 3, oninput }, found.notes), tags = h("input", { id: "tags", value: found.tags.join(", "), oninput });
  async function save() {
    await request("PATCH", path, { body: { notes: notes.value, tags: tags.value.split(",").map((tag) => tag.trim()).filter(Boolean) } });
    fill(saved, "Saved.");
  }
  const field = (label, input) => h("div.field.wide", {}, h("label", { for: input.id }, label), input);
  return card(null, h("div.fields", {}, field("Notes", notes), field("Tags, with commas between", tags)), h("div.row", {}, action("Save", save), saved));
}
