// @ts-check
// Every way in which the console sets the rig going. Each shows what will move, and asks first.

import { feed, get, post, start, unlessStopped } from "./api.js";
import { ask } from "./dialog.js";
import { h, warnings } from "./dom.js";
import { duration } from "./units.js";

const SHOWN = 6;
const NOT_REDONE = ["queued", "running", "completed"];
const WHOLE_QUEUE = 10000;

/** @param {Plan} plan */
const makesWaves = ({ character, usage }) => character !== "still" || Object.values(usage).some((share) => share > 0);

/** @param {Plan} plan */
const moves = (plan) => makesWaves(plan) || Boolean(plan.moves?.length);

/** @returns {State | null} */
const stateNow = () => feed.state;

/** @param {string[]} texts */
const distinct = (texts) => [...new Set(texts)];

/**
 * A list whose long tail is folded away.
 * @param {string} label
 * @param {string[]} texts
 */
export function shortList(label, texts) {
  const items = (/** @type {string[]} */ some) => some.map((text) => h("li", {}, text));
  const rest = texts.slice(SHOWN);
  return texts.length > 0 && [
    h("ul", { "aria-label": label }, items(texts.slice(0, SHOWN))),
    rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), h("ul", {}, items(rest))),
  ];
}

/** @param {Plan[]} plans */
export const movesOf = (plans) => distinct(plans.flatMap((plan) => plan.moves ?? []).map(({ text }) => text));

/** @param {Plan[]} plans */
export const warningsOf = (plans) => distinct(plans.flatMap((plan) => plan.warnings ?? []));

/** @param {Plan[]} plans */
export const totalTime = (plans) => duration(plans.reduce((sum, plan) => sum + plan.duration, 0));

/**
 * The largest share of each limit that any of some plans uses.
 * @param {Plan[]} plans
 */
export function largestShares(plans) {
  /** @type {Record<string, number>} */
  const shares = {};
  for (const [limit, share] of plans.flatMap(({ usage }) => Object.entries(usage))) {
    shares[limit] = Math.max(shares[limit] ?? 0, share);
  }
  return Object.entries(shares);
}

/**
 * Resolve to whether some plans may go ahead. If none moves anything, nobody is asked.
 * @param {string} title
 * @param {Plan[]} plans
 */
async function mayMove(title, plans) {
  if (!plans.some(moves)) return true;
  // A calibration of the wavemaker is still itself, and makes its waves in runs of their own.
  const waves = plans.filter(makesWaves).map(({ character, wave }) =>
    `The paddle makes ${character === "still" ? "a series of waves, each in a run of its own" : wave}.`);
  const shares = largestShares(plans).map(([limit, share]) => `${limit} ${Math.round(100 * share)} %`);
  const isReal = stateNow()?.mode === "hardware";
  const content = [
    isReal
      ? h("p.danger", {}, "The real rig will move. Check that nobody is in the tank or near a drive.")
      : h("p", {}, "The simulated rig will move."),
    shortList("Waves", distinct(waves)),
    shortList("Moves", movesOf(plans)),
    h("p", {}, `${plans.length} ${plans.length > 1 ? "runs" : "run"}, about ${totalTime(plans)} of tank time.`),
    shares.length > 0 && h("p", {}, `Largest share of each limit: ${shares.join(", ")}.`),
    warnings(warningsOf(plans).slice(0, SHOWN)),
  ];
  return ask({ title, verb: "Start moving", content });
}

/**
 * Plan every run that some entries of a campaign stand for.
 * @param {Json[]} entries
 * @returns {Promise<Plan[]>}
 */
export function plansOf(entries) {
  return post("/experiments/preview", { name: "preview", runs: entries }).catch((/** @type {Refusal} */ error) => {
    throw Object.assign(error, { where: error.where?.slice(2) }); // the path within the entry
  });
}

/**
 * Queue a run or a sweep. Like the others here, it resolves to null if the person says no.
 * @param {Json} entry
 * @returns {Promise<Run | null>}
 */
export async function startRun(entry) {
  const plans = await plansOf([entry]);
  const title = plans.length > 1 ? "Start these runs?" : "Start this run?";
  return (await mayMove(title, plans)) ? start("/runs", entry) : null;
}

/** @param {Run} run */
export async function repeatRun({ id, spec }) {
  return (await mayMove(`Repeat run ${id}?`, await plansOf([spec]))) ? start(`/runs/${id}/repeat`) : null;
}

/** @param {Json} campaign */
export async function startCampaign(campaign) {
  const plans = await post("/experiments/preview", campaign);
  return (await mayMove(`Run the campaign ${campaign.name}?`, plans)) ? start("/experiments", campaign) : null;
}

/** @param {number} id */
export async function finishExperiment(id) {
  /** @type {{runs: Run[]}} */
  const { runs } = await get(`/experiments/${id}`);
  const left = runs.filter(({ role, status }) => role === "run" && !NOT_REDONE.includes(status));
  const plans = left.length ? await plansOf(left.map(({ spec }) => spec)) : [];
  return (await mayMove(`Finish experiment ${id}?`, plans)) ? start(`/experiments/${id}/resume`) : null;
}

export async function resumeQueue() {
  const stops = stateNow()?.stops;
  /** @returns {Promise<Plan[]>} */
  const waiting = async () => (await get("/queue", { limit: WHOLE_QUEUE })).runs.map(
    (/** @type {Run} */ run) => ({ ...run.plan, warnings: run.warnings }));
  let [title, plans] = ["Resume the queue?", await waiting()];
  while (await mayMove(title, plans)) {
    const now = await waiting(); // a script may have added a run while the question was open
    if (JSON.stringify(now) === JSON.stringify(plans)) return unlessStopped("/queue/resume", stops);
    [title, plans] = ["The queue has changed. Resume it?", now];
  }
  return null;
}
