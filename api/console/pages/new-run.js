// @ts-check
// Describing a run or a sweep, and seeing what it would do before it does it.

import { get, post, upload } from "../api.js";
import { action, card, fill, h, settled } from "../dom.js";
import { Form } from "../form.js";
import { plansOf, startRun } from "../moving.js";
import { previewPanel } from "../new-run/preview.js";
import { runFields } from "../new-run/run-fields.js";
import { usualWave } from "../new-run/wave-fields.js";
import { onSetupChange } from "../rig.js";

/** @type {Typed} */
const typed = {};

/**
 * The form's entry. A file's numbers are read by the service, as they are for a campaign that names it.
 * @param {Form} form
 * @returns {Promise<Json>}
 */
async function entryOf(form) {
  const [entry, [file]] = [form.values(), form.files()];
  if (!file) return entry;
  const named = { name: file.name, runs: [{ ...entry, wave: { ...entry.wave, file: file.name } }] };
  const { campaign } = await upload("/experiments/check", [new File([JSON.stringify(named)], "run.json"), file]);
  return campaign.runs[0];
}

/** @type {Page} */
export async function newRun(page, { rig, signal }) {
  /** @type {Envelope} */
  const envelope = rig.wavemaker
    ? await get("/rig/envelope", { highest: 3, points: 57 })
    : { frequency: [], height: [], limit: [] };
  const usual = usualWave(rig, envelope);
  const preview = previewPanel(rig, envelope);

  async function plan() {
    const entry = await entryOf(form);
    const all = entry.sweep || entry.repeat ? plansOf([entry]) : null;
    const [first, plans] = await Promise.all([post("/runs/preview", entry), all]);
    return { first, plans: plans ?? [first], swept: Object.keys(entry.sweep ?? {}) };
  }
  const refresh = settled(async (/** @type {() => boolean} */ isLatest) => {
    const planned = await plan().catch((/** @type {Error} */ error) => error);
    if (!isLatest()) return;
    preview.element.classList.remove("stale");
    form.refuse(planned instanceof Error ? planned : null);
    if (planned instanceof Error) await preview.showRefusal();
    else await preview.show(planned.first, planned.plans, planned.swept);
  });
  const form = new Form((values) => runFields(rig, usual, values), () => {
    preview.element.classList.add("stale");
    refresh();
  }, typed);
  const go = action("Start", async () => {
    const run = await entryOf(form).then(startRun).catch((error) => form.refuseInput(error));
    if (run) location.hash = "#/live";
  }, "button.primary");

  const advice = h("p.quiet", {}, "Any unit may be typed, such as 2 in or 5 min.");
  fill(page, h("div.split", {}, card(null, h("h1", {}, "New run"), advice, form.element, go), preview.element));
  onSetupChange(() => dispatchEvent(new Event("hashchange")), signal);
  refresh();
}
