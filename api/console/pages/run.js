// @ts-check
// One run: the answer in words, then its plots, with the raw details folded away below.

import { feed, get, patch, url } from "../api.js";
import { action, card, fill, h, settled, status } from "../dom.js";
import { movesOf, repeatRun, shortList } from "../moving.js";
import { drawFigure, isAgainstTime, plotCard } from "../plots.js";
import { showRecord, showSpectra } from "../record.js";
import { moment } from "../units.js";
import { fold, mainValues, valueTable } from "../values.js";
import { attachingCard } from "../video/attaching.js";
import { besideVideos } from "../video/panel.js";

/** @type {Record<string, string>} */
const FORMATS = { csv: "CSV", xlsx: "Excel", mat: "MATLAB", nc: "NetCDF", tdms: "TDMS", parquet: "Parquet" };
const PLOTS_IN_SIGHT = 7;

/** @param {Run} found */
function actionsOf(found) {
  const { id, experiment, checksum, role } = found;
  const repeat = async () => (await repeatRun(found)) && (location.hash = "#/live");
  return h(
    "div.row", {},
    experiment && h("a.button", { href: url(`/experiments/${experiment}/report`), target: "_blank" }, "Report"),
    experiment && h("a.button", { href: `#/experiment/${experiment}` }, "Compare the experiment"),
    checksum && h("a.button", { href: `#/analyse/${id}` }, "Analyse"),
    role !== "import" && action("Repeat", repeat),
  );
}

/**
 * @param {Run} found
 * @param {Answer} answer
 */
function answerCard(found, { lines, doubts }) {
  const origin = { hardware: "on hardware", imported: "imported" }[found.mode] ?? `${found.mode} mode, not real water`;
  const isCutShort = found.ending && found.ending.how !== "finished";
  const ending = lines.find(({ topic }) => topic === "ending")?.text ?? found.ending?.why ?? found.error;
  const findings = lines.filter(({ topic }) => topic !== "ending");
  const topics = [...new Set(findings.map(({ topic }) => topic))].map((name) => {
    const sentences = findings.filter(({ topic }) => topic === name).map(({ text }) => text);
    return [h("dt", {}, name), h("dd", {}, sentences.join(" "))];
  });
  const doubted = [h("h2", {}, "Doubts"), h("ul", {}, doubts.map((text) => h("li", {}, text)))];
  return card(
    null,
    h("div.row.spread", {}, h("h1", {}, `Run ${found.id}: ${found.name}`), actionsOf(found)),
    h("p", {}, status(found.status), ` · ${origin} · ${moment(found.started ?? found.created)}`),
    h(
      "section.answer", { "aria-label": "The answer" },
      ending && h(isCutShort ? "p.cut-short" : "p", {}, ending),
      topics.length > 0 && h("dl", {}, topics),
      doubts.length > 0 && h("div.doubts", {}, doubted),
    ),
    mainValues(found.headlines),
  );
}

/**
 * @param {HTMLElement} element
 * @param {Figure[]} figures
 */
async function showFigures(element, figures) {
  const cards = figures.map((figure) => ({ figure, ...plotCard(figure.title ?? "") }));
  for (const { figure, element: one } of cards) {
    one.classList.toggle("wide", isAgainstTime(figure.layout));
  }
  element.append(h("div.columns", {}, cards.map((one) => one.element)));
  for (const { figure, plot } of cards) {
    await drawFigure(plot, figure);
    await new Promise((wake) => setTimeout(wake)); // a Stop is heard between two plots
  }
}

/**
 * @param {Run} found
 * @param {string[]} formats
 */
function downloads({ id }, formats) {
  const link = h("a.button", {}, "Download");
  const point = () => (link.href = url(`/runs/${id}/data`, { format: format.value, span: span.value }));
  const select = (/** @type {string} */ label, /** @type {string[][]} */ choices) => {
    const options = choices.map(([value, text]) => h("option", { value }, text));
    return h("select", { "aria-label": label, "onchange": point }, options);
  };
  const format = select("Format", formats.map((value) => [value, FORMATS[value] ?? value]));
  const span = select("Span", [["", "The scan"], ["all", "The full stream"]]);
  point();
  return h("div.row", {}, format, span, link, h("a", { href: url(`/runs/${id}/record`) }, "Sealed record"));
}

/** @param {Run} found */
function remarks(found) {
  const saved = h("span.quiet", { role: "status" });
  const oninput = () => fill(saved);
  const notes = h("textarea", { id: "notes", rows: 3, oninput }, found.notes);
  const tags = h("input", { id: "tags", value: found.tags.join(", "), oninput });
  const save = action("Save notes", async () => {
    const words = String(tags.value).split(",").map((tag) => tag.trim()).filter(Boolean);
    await patch(`/runs/${found.id}`, { notes: notes.value, tags: words });
    fill(saved, "Saved.");
  });
  const field = (/** @type {string} */ label, /** @type {HTMLElement} */ input) =>
    h("div.field.wide", {}, h("label", { for: input.id }, label), input);
  const fields = h("div.fields", {}, field("Notes", notes), field("Tags, with commas between", tags));
  return card(null, fields, h("div.row", {}, save, saved));
}

/** @param {Run} found */
const asked = ({ plan, spec }) => [shortList("Moves", movesOf([plan])), h("pre", {}, JSON.stringify(spec, null, 2))];

/** @type {Page} */
export async function run(page, { rig, argument, signal }) {
  const id = Number(argument);
  const path = `/runs/${id}`;
  /** @type {Run} */
  const found = await get(path);
  // The plots take longer than the answer, and a fault in either must not hide the rest of the page.
  const failed = (/** @type {Error} */ error) => error;
  /** @type {Promise<Figure[] | Error>} */
  const drawings = found.checksum ? get(`${path}/figures`).catch(failed) : Promise.resolve([]);
  const unanswered = (/** @type {Error} */ error) => ({ lines: [], doubts: [error.message, ...found.warnings] });
  const answer = found.finished
    ? await get(`${path}/answer`).catch(unanswered)
    : { lines: [{ topic: "ending", text: "The answer will be here when the run has ended." }], doubts: found.warnings };
  page.dataset.mode = found.mode;
  const plots = h("div.stack");
  const record = fold("Every channel's record", (body) => showRecord(body, id, rig));
  const filmed = found.checksum ? besideVideos(id, [
    plots,
    fold("All results, with 95 % uncertainty", async (body) => fill(body, valueTable(await get(`${path}/results`)))),
    record,
    fold("Every channel's spectrum", (body) => showSpectra(body, id, rig)),
  ], signal) : null;
  fill(
    page,
    answerCard(found, answer),
    filmed?.element,
    fold("What was asked for, in SI", (body) => fill(body, asked(found))),
    found.checksum && card("Samples", downloads(found, rig.formats)),
    found.checksum && !signal.aborted && attachingCard(id),
    remarks(found),
  );
  if (!found.finished) {
    const showAnew = () => !signal.aborted && dispatchEvent(new Event("hashchange"));
    feed.watchRuns(settled(async () => (await get(path)).status !== found.status && showAnew()), signal);
  }
  const figures = await drawings;
  if (figures instanceof Error) throw figures;
  await filmed?.loaded;
  record.open ||= figures.length === 0;
  await showFigures(plots, figures.slice(0, PLOTS_IN_SIGHT));
  const rest = figures.slice(PLOTS_IN_SIGHT);
  if (rest.length) plots.append(fold(`More plots (${rest.length})`, (body) => showFigures(body, rest)));
}
