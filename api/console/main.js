// What is on every page, and the choice of page.

import { feed, get, post, request, unlessStopped } from "./api.js";
import { $, action, card, fill, h, showProblem } from "./dom.js";
import { calibration } from "./pages/calibration.js";
import { compare } from "./pages/compare.js";
import { importing } from "./pages/import.js";
import { live, remember } from "./pages/live.js";
import { newRun } from "./pages/new-run.js";
import { queue } from "./pages/queue.js";
import { results } from "./pages/results.js";
import { run } from "./pages/run.js";
import { purge } from "./plots.js";
import { waveUnit } from "./units.js";

const PAGES = { live, new: newRun, queue, results, run, compare, calibration, import: importing };
const MODES = { hardware: "HARDWARE: the paddle is real", simulated: "SIMULATED", wire: "SIMULATED (wire)" };
const PAUSES = { restart: "after a restart", stop: "by Stop", halt: "by Halt", failure: "after a failure", change: "because the set-up has changed", request: "on request" };
let rig, setups, leaving, lastNotice, lastPrompt;

async function route() {
  const [name, argument] = location.hash.slice(2).split("/");
  const page = Object.hasOwn(PAGES, name) ? name : "live", element = h("div.stack");
  leaving?.abort();
  leaving = new AbortController();
  purge($("main"));
  fill($("main"), element);
  fill($("#problem"));
  const tab = `#/${{ run: "results", compare: "results" }[page] ?? page}`;
  for (const link of document.querySelectorAll("nav > a")) link.ariaCurrent = link.hash === tab ? "page" : null;
  await PAGES[page](element, { rig, argument, signal: leaving.signal }).catch(showProblem);
}

function showState(state) {
  if (state.mode !== rig.mode) return location.reload();
  if (setups !== (setups = state.setups)) get("/rig").then(takeSetup, showProblem);
  const name = state.busy && state.state === "idle" ? "running" : state.state;
  Object.assign($("#state"), { textContent: name, className: `badge ${name}` });
  const notice = JSON.stringify([state.reason, state.paused_by, ["halted", "fault"].includes(name)]);
  if (notice !== lastNotice) fill($("#notice"), noticeOf(state));
  const prompt = state.progress?.prompt, asked = JSON.stringify([state.run, prompt]);
  if (asked !== lastPrompt) fill($("#prompt"), prompt && promptOf(prompt));
  [lastNotice, lastPrompt] = [notice, asked];
}

/** The set-up has changed. Only the live page is drawn anew, so that nothing that is being typed is lost. */
function takeSetup(changed) {
  Object.keys(rig).forEach((key) => delete rig[key]);
  Object.assign(rig, changed);
  if ($(".tank")) route();
}

function noticeOf({ state, reason, paused_by }) {
  if (state === "halted" || state === "fault") {
    const reset = action("Reset", () => unlessStopped("/reset"), "button.primary");
    return h("div.banner.bad", { role: "alert" }, reason ?? "Halted.", " Check the tank, then reset. Nothing moves until a run starts.", reset);
  }
  const resume = action("Resume", () => unlessStopped("/queue/resume"), "button.small");
  return [reason && h("div.banner", {}, reason), paused_by && h("div.banner", {}, `The queue is paused ${PAUSES[paused_by]}.`, resume)];
}

function promptOf({ id, text, unit, needs_value }) {
  const shownUnit = unit === "m" ? waveUnit() : unit, label = needs_value ? `Value in ${shownUnit}` : `Real value in ${shownUnit}, if it differs`;
  const input = unit && h("input", { placeholder: label, "aria-label": label, size: 28 });
  function answer() {
    const typed = input?.value.trim().replace(",", ".");
    return post(`/prompts/${id}/answer`, { value: !typed ? null : isNaN(typed) ? typed : `${typed} ${shownUnit}` });
  }
  return h("div.banner.ask", { role: "alert" }, h("b", {}, text), input, action("Done", answer, "button.primary"));
}

function showLink(isUp) {
  if (isUp && !$("#lost").hidden) get("/rig").then(({ name }) => name === rig.name || location.reload(), showProblem);
  $("#lost").hidden = isUp;
  document.body.classList.toggle("offline", !isUp);
  if (!isUp) Object.assign($("#state"), { textContent: "offline", className: "badge offline" });
}

function askForToken() {
  const input = h("input", { type: "password", "aria-label": "Token", size: 50 });
  async function signIn() {
    await request("POST", "/session", { headers: { Authorization: `Bearer ${input.value.trim()}` } });
    location.reload();
  }
  const button = action("Sign in", signIn, "button.primary");
  input.onkeydown = ({ key }) => key === "Enter" && button.click();
  fill($("#state"), "signed out");
  fill($("main"), card("Sign in", h("p", {}, "This service needs a token. Whoever runs it makes one with: flumelab token"), h("div.row", {}, input, button)));
}

async function begin() {
  // These two are never disabled, and wait for nothing.
  $("#stop").onclick = () => post("/stop").catch(showProblem);
  $("#halt").onclick = () => post("/halt").catch(showProblem);
  const { mode } = await get("/health");
  document.body.classList.toggle("hardware", mode === "hardware");
  fill($("#mode"), MODES[mode] ?? mode);
  const session = await get("/session");
  rig = await get("/rig");
  setups = rig.setups;
  document.title = `${rig.name} (${rig.mode})`;
  fill($("#rig-name"), rig.name);
  Object.assign($("#sign-out"), { hidden: session.name === "local", textContent: `Sign out ${session.name} (${session.role})` });
  $("#sign-out").onclick = () => request("DELETE", "/session").then(() => location.reload(), showProblem);
  $("#units").value = waveUnit();
  $("#units").onchange = () => {
    localStorage.unit = $("#units").value;
    lastPrompt = null;
    route();
  };
  feed.watch(showState);
  feed.watch(remember);
  feed.connect(showLink);
  addEventListener("hashchange", route);
  await route();
}

begin().catch((error) => (error.status === 401 ? askForToken() : showProblem(error)));
