// @ts-check
// Signing in, and the choice of page.

import { feed, get, request } from "./api.js";
import { dismissQuestion } from "./dialog.js";
import { $, action, card, fill, h, showProblem } from "./dom.js";
import { armStops, showBadge, showState } from "./header.js";
import { analyse } from "./pages/analyse.js";
import { calibration } from "./pages/calibration.js";
import { compare, experiment } from "./pages/compare.js";
import { importing } from "./pages/import.js";
import { live } from "./pages/live.js";
import { newRun } from "./pages/new-run.js";
import { queue } from "./pages/queue.js";
import { results } from "./pages/results.js";
import { run } from "./pages/run.js";
import { setup } from "./pages/setup.js";
import { purge } from "./plots.js";
import { loadRig, rig } from "./rig.js";
import { remember } from "./strips.js";
import { waveUnit } from "./units.js";

/** @type {Record<string, Page>} */
const PAGES = {
  live, new: newRun, queue, results, run, compare, experiment, analyse, setup, calibration, import: importing,
};
const UNDER_RESULTS = ["run", "compare", "experiment"];
/** @type {Record<string, string>} */
const MODES = { hardware: "HARDWARE: the paddle is real", simulated: "SIMULATED", wire: "SIMULATED (wire)" };
let leaving = new AbortController();

async function route() {
  const [name, argument] = location.hash.slice(2).split("/");
  const page = Object.hasOwn(PAGES, name) ? name : "live";
  const element = h("div.stack", { "aria-busy": "true" });
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  dismissQuestion();
  purge($("main"));
  fill($("main"), element);
  fill($("#problem"));
  const tab = `#/${UNDER_RESULTS.includes(page) ? "results" : page}`;
  for (const link of document.querySelectorAll("nav > a")) {
    link.ariaCurrent = link.getAttribute("href") === tab ? "page" : null;
  }
  await PAGES[page](element, { rig, argument, signal }).catch((error) => signal.aborted || showProblem(error));
  element.ariaBusy = "false";
}

/** @param {boolean} isUp */
function showLink(isUp) {
  // The service that is back may have another rig, or another set-up.
  if (isUp && !$("#lost").hidden) {
    const described = (/** @type {Rig} */ one) => JSON.stringify([one.name, one.tank, one.channels, one.arrays]);
    get("/rig").then((now) => described(now) === described(rig) || location.reload(), showProblem);
  }
  $("#lost").hidden = isUp;
  document.body.classList.toggle("offline", !isUp);
  if (!isUp) showBadge("offline");
}

function askForToken() {
  const input = h("input", { "type": "password", "aria-label": "Token", "size": 50 });
  const button = action("Sign in", async () => {
    await request("POST", "/session", { headers: { Authorization: `Bearer ${input.value.trim()}` } });
    location.reload();
  }, "button.primary");
  input.onkeydown = (/** @type {KeyboardEvent} */ { key }) => void (key === "Enter" && button.click());
  fill($("#state"), "signed out");
  const advice = h("p", {}, "This service needs a token. Whoever runs it makes one with: flumelab token");
  fill($("main"), card(null, h("h1", {}, "Sign in"), advice, h("div.row", {}, input, button)));
}

function followRig() {
  let { setups } = rig;
  feed.watch((/** @type {State} */ state) => {
    if (state.mode !== rig.mode) return location.reload();
    if (state.setups !== setups) loadRig().catch(showProblem);
    setups = state.setups;
    showState(state);
    remember(state);
  });
  feed.connect(showLink);
}

async function begin() {
  armStops();
  const { mode } = await get("/health");
  document.body.classList.toggle("hardware", mode === "hardware");
  fill($("#mode"), MODES[mode] ?? mode);
  const session = await get("/session");
  await loadRig();
  document.title = `${rig.name} (${rig.mode})`;
  fill($("#rig-name"), rig.name);
  Object.assign($("#sign-out"), {
    hidden: session.name === "local",
    textContent: `Sign out ${session.name} (${session.role})`,
    onclick: () => request("DELETE", "/session").then(() => location.reload(), showProblem),
  });
  $("#units").value = waveUnit();
  $("#units").onchange = () => {
    localStorage.unit = $("#units").value;
    if (feed.state) showState(feed.state);
    route();
  };
  followRig();
  addEventListener("hashchange", ({ isTrusted }) => {
    route();
    if (!isTrusted) return; // a page that only draws itself anew leaves the reader where they were
    scrollTo(0, 0);
    $("main").focus({ preventScroll: true });
  });
  await route();
}

begin().catch((error) => (error.status === 401 ? askForToken() : showProblem(error)));
