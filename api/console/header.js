// @ts-check
// The top of every page: Stop and Halt, the rig's state, and whatever it asks of the operator.

import { post, unlessStopped } from "./api.js";
import { dismissQuestion } from "./dialog.js";
import { $, action, fill, h, showProblem } from "./dom.js";
import { resumeQueue } from "./moving.js";
import { waveUnit } from "./units.js";

/** @type {Record<string, string>} */
const PAUSES = {
  restart: "after a restart",
  stop: "by Stop",
  halt: "by Halt",
  failure: "after a failure",
  change: "because the set-up has changed",
  request: "on request",
};
const shown = { notice: "", prompt: "", stops: NaN };

/** @param {string} path */
function order(path) {
  post(path).catch(showProblem);
  dismissQuestion();
}

/** Stop and Halt are never disabled, and wait for nothing. */
export function armStops() {
  $("#stop").onclick = () => order("/stop");
  $("#halt").onclick = () => order("/halt");
  // In the capture phase, so that no field, plot or dialog can keep the key to itself.
  addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && order("/stop"), { capture: true });
  // Whatever the keyboard reaches must not lie under the header.
  const padding = () => (document.documentElement.style.scrollPaddingTop = `${$("header").offsetHeight + 8}px`);
  new ResizeObserver(padding).observe($("header"));
}

/** @param {string} name */
export function showBadge(name) {
  const badge = $("#state");
  if (badge.textContent !== name) Object.assign(badge, { textContent: name, className: `badge ${name}` });
}

/** @param {State} state */
export function showState(state) {
  showBadge(state.busy && state.state === "idle" ? "running" : state.state);
  if (state.stops > shown.stops) dismissQuestion(); // someone else's Stop beats an open question too
  const isLatched = ["halted", "fault"].includes(state.state);
  const notice = JSON.stringify([state.reason, state.paused_by, isLatched]);
  if (notice !== shown.notice) fill($("#notice"), isLatched ? latchNotice(state) : pauseNotice(state));
  const asked = state.progress?.prompt;
  const prompt = JSON.stringify([state.run, asked, waveUnit()]);
  if (prompt !== shown.prompt) showPrompt(asked);
  Object.assign(shown, { notice, prompt, stops: state.stops });
}

/** @param {State} state */
function latchNotice({ reason }) {
  const reset = action("Reset", () => unlessStopped("/reset"), "button.primary");
  const advice = " Check the tank, then reset. Nothing moves until a run starts.";
  return h("div.banner.bad", { role: "alert" }, reason ?? "Halted.", advice, reset);
}

/** @param {State} state */
function pauseNotice({ reason, paused_by: cause }) {
  const resume = action("Resume", resumeQueue, "button.small");
  return [
    reason && h("div.banner", { role: "status" }, reason),
    cause && h("div.banner", { role: "status" }, `The queue is paused ${PAUSES[cause]}.`, resume),
  ];
}

/** @param {Prompt | null | undefined} prompt */
function showPrompt(prompt) {
  if (!prompt) return void fill($("#prompt"));
  const unit = prompt.unit === "m" ? waveUnit() : prompt.unit;
  const label = prompt.needs_value ? `Value in ${unit}` : `Real value in ${unit}, if it differs`;
  const input = unit && h("input", { "placeholder": label, "aria-label": label, "size": 28 });
  const done = action("Done", () => {
    const typed = input ? input.value.trim() : "";
    const value = /[\d.,]$/.test(typed) ? `${typed} ${unit}` : typed;
    return post(`/prompts/${prompt.id}/answer`, { value: value || null });
  }, "button.primary");
  if (input) {
    input.onkeydown = (/** @type {KeyboardEvent} */ { key, repeat }) => {
      if (key === "Enter" && !repeat) done.click();
    };
  }
  fill($("#prompt"), h("div.banner.ask", { role: "alert" }, h("b", {}, prompt.text), input, done));
  // The last step's button has gone, and with it the keyboard's place.
  if (input && document.activeElement === document.body) input.focus();
}
