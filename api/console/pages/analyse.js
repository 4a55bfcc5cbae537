// @ts-check
// Any kind of `flumelab analyse`, on a stored run or a file. Its fields come from the service's own list.

import { get, post } from "../api.js";
import { action, card, fill, h, showProblem, warnings } from "../dom.js";
import { choicesOf, Form } from "../form.js";
import { band, draw, plotCard, purge } from "../plots.js";
import { download } from "../saving.js";
import { fold, mainValues, valueTable } from "../values.js";

const RARE = ["frequency", "gain_uncertainty", "as_recorded", "scale", "density", "viscosity"];
/** @type {Record<string, Json>} */
const STYLES = {
  line: { line: { width: 1.2 } },
  fit: { line: { dash: "dash", width: 1.2 } },
  points: { mode: "markers" },
  fault: { mode: "markers", marker: { size: 4, color: "#868e96" } },
};
/** @type {Fields} */
const OF_FILE = [
  { key: "rate", label: "Rate", unit: "Hz", hint: "if it has no time", more: true },
  { key: "unit", label: "Unit", hint: "if it has none", more: true },
  { key: "time", label: "Time column", hint: "a name, or none", more: true },
  { key: "group", label: "Group or sheet", more: true },
  { key: "decimal", label: "Decimal mark", choices: { "": "As found", ...choicesOf(["point", "comma"]) }, more: true },
  { key: "resample", label: "Resample", check: true, more: true },
];
/** @type {Typed} */
const typed = {};

/** @param {string} name */
const inWords = (name) => (name === "rao" ? "RAO" : name[0].toUpperCase() + name.slice(1).replaceAll("_", " "));

/**
 * @param {string} kind
 * @param {AnalysisOption} option
 * @param {string[]} channels Those of the chosen run. A file's are typed.
 * @returns {Field}
 */
function fieldOf(kind, { name, takes, placeholder, description, required, default: usual, choices }, channels) {
  const hasDefault = usual !== null && takes !== "values";
  const more = RARE.includes(name) || (hasDefault && takes === "value");
  const field = { key: name, memory: `${kind} ${name}`, label: inWords(name), help: description, more };
  if (takes === "flag") return { ...field, check: true, wide: true };
  if (takes === "choice") return { ...field, choices: choicesOf(choices), value: usual };
  if (takes === "values") {
    const help = description.replace("; repeat it.", ". Put semicolons between several.");
    return { ...field, help, list: true, wide: true, hint: "wp1=4.95 m; wp2=5.3 m" };
  }
  if (channels.length && ["CHANNEL", "NAME"].includes(placeholder)) {
    const offered = { "": required ? "Choose one" : "Not given", ...choicesOf(channels) };
    return { ...field, help: placeholder === "NAME" ? "" : description, choices: offered };
  }
  return { ...field, hint: required ? "needed" : hasDefault ? String(usual) : "" };
}

/**
 * @param {HTMLElement} element
 * @param {string} kind
 * @param {Analysed} found
 */
async function showAnalysed(element, kind, { results, headlines, values, warnings: doubts, panels }) {
  const cards = panels.map((panel) => ({ panel, ...plotCard(panel.title) }));
  const text = JSON.stringify({ ...results, warnings: doubts }, null, 2);
  const save = action("Save results as JSON", () => download(new Blob([text]), `${kind}.json`), "button.small");
  const remarks = (results.stretch?.remarks ?? []).map((/** @type {string} */ remark) => h("p", {}, remark));
  const all = fold("All results, with 95 % uncertainty", (body) => fill(body, valueTable(values)));
  all.open = headlines.length === 0;
  const summary = card(`Results: ${inWords(kind)}`, mainValues(headlines), remarks, warnings(doubts), save);
  fill(element, summary, cards.map((one) => one.element), all);
  summary.scrollIntoView({ block: "nearest" });
  for (const { panel, plot } of cards) {
    const [x, y] = [panel.x_label, panel.y_label].map((label) => label.replace("[", "(").replace("]", ")"));
    const traces = panel.curves.map(({ label, style, ...points }) =>
      ({ name: label || panel.title, ...points, ...STYLES[style] }));
    // A record's last band is the stretch that was used; the others only name its parts.
    const shapes = panel.bands.slice(-1).map(({ label, start, end }) => band(start, end, label));
    await draw(plot, x, y, traces, { shapes });
  }
}

/** @type {Page} */
export async function analyse(page, { argument }) {
  /** @type {[AnalysisKind[], Run[], Run | null]} */
  const [kinds, listed, named] = await Promise.all([
    get("/analyses"), get("/runs", { limit: 100 }), argument ? get(`/runs/${Number(argument)}`) : null,
  ]);
  const runs = [...(named ? [named] : []), ...listed].filter(({ checksum }) => checksum);
  const stored = runs.map(({ id, name }) => [`/runs/${id}`, `Run ${id}: ${name}`]);
  const sources = Object.fromEntries([...stored, ["file", "A file"]]);
  if (named || !(typed._source in sources)) typed._source = Object.keys(sources)[0];
  typed._kind ??= "waves";
  /** @type {{of: string, names: string[]}} */
  const channels = { of: "file", names: [] };

  /** @returns {Fields} */
  function fields() {
    const { kind, description, options } = kinds.find((one) => one.kind === typed._kind) ?? kinds[0];
    const isFile = typed._source === "file";
    const takesSeveral = options.some(({ takes }) => takes === "files");
    const choices = Object.fromEntries(kinds.map((one) => [one.kind, inWords(one.kind)]));
    return [
      { key: "_source", label: "Record", choices: sources, wide: true },
      isFile && { key: "file", label: "File", file: takesSeveral ? "several" : "one", wide: true },
      { key: "_kind", label: "Analysis", choices, help: description, wide: true },
      ...options.filter(({ takes }) => takes !== "files").map((option) => fieldOf(kind, option, channels.names)),
      { key: "start", label: "From", unit: "s", hint: "automatic" },
      { key: "end", label: "To", unit: "s", hint: "automatic" },
      ...(isFile ? OF_FILE : []),
    ];
  }

  async function offerChannels() {
    const source = typed._source;
    if (source === channels.of) return;
    channels.of = source;
    /** @type {Traces | null} */
    const traces = source === "file" ? null : await get(`${source}/traces`, { points: 10 });
    if (source !== channels.of) return;
    channels.names = traces?.channels.map(({ name }) => name) ?? [];
    form.lay();
  }

  /** @returns {Promise<Analysed>} */
  async function send() {
    if (typed._source !== "file") return post(`${typed._source}/analyse/${typed._kind}`, form.values());
    if (!form.files().length) throw Object.assign(new Error("Choose a file."), { status: 422, where: ["file"] });
    const body = new FormData();
    for (const file of form.files()) body.append("file", file);
    body.append("options", JSON.stringify(form.values()));
    return post(`/analyses/${typed._kind}`, body);
  }

  const outcome = h("div.stack");
  const say = (/** @type {string} */ words) => {
    purge(outcome);
    fill(outcome, card("Results", h("p.quiet", { role: "status" }, words)));
  };
  const form = new Form(fields, () => offerChannels().catch(showProblem), typed);
  const go = action("Analyse", async () => {
    const kind = typed._kind;
    const mode = runs.find(({ id }) => typed._source === `/runs/${id}`)?.mode;
    form.refuse(null);
    say("Analysing…");
    const found = await send().catch((/** @type {Refusal} */ error) => {
      say("It could not be analysed.");
      // The messages name the command's options, which are this form's fields.
      const option = error.message.match(/--([a-z-]+)/)?.[1].replaceAll("-", "_");
      return form.refuseInput(Object.assign(error, { where: error.where?.length ? error.where : [option ?? ""] }));
    });
    if (!found) return;
    outcome.dataset.mode = mode ?? found.results.stretch?.mode ?? "imported";
    await showAnalysed(outcome, kind, found);
  }, "button.primary");
  form.submitsWith(go);
  say("Choose a record and an analysis. A run knows its own probes and depth, and keeps its stored results.");
  await offerChannels();
  fill(page, h("div.split", {}, card(null, h("h1", {}, "Analyse"), form.element, go), outcome));
}
