// @ts-check
// A run's videos beside its plots: choosing one, and removing it.

import { get, request } from "../api.js";
import { ask } from "../dialog.js";
import { action, fill, h, showProblem } from "../dom.js";
import { uploads } from "./attaching.js";
import { Cursor } from "./cursor.js";
import { fileOf, viewer } from "./viewer.js";

/**
 * Keep a panel in sight below the header, whose height changes with its banners.
 * @param {HTMLElement} panel
 * @param {AbortSignal} signal
 */
function stickBelowHeader(panel, signal) {
  const header = /** @type {HTMLElement} */ (document.querySelector("header"));
  const observer = new ResizeObserver(() => panel.style.setProperty("--header", `${header.offsetHeight}px`));
  observer.observe(header);
  signal.addEventListener("abort", () => observer.disconnect());
}

/**
 * Put any video of a run beside some content, with one cursor on every time plot that is drawn in it.
 * @param {number} run
 * @param {unknown[]} content
 * @param {AbortSignal} signal
 */
export function besideVideos(run, content, signal) {
  const panel = h("section.card.video", { "aria-label": "Video", "hidden": true });
  const plots = h("div.stack", {}, content);
  /** @type {ReturnType<typeof viewer> | null} */
  let shown = null;
  const cursor = new Cursor(plots, (time) => shown?.goTo(time));

  /** @param {Video} video */
  async function remove({ id, name }) {
    const act = () => request("DELETE", `/runs/${run}/videos/${id}`);
    const consequence = h("p", {}, `${name} and its alignment are deleted from the service. The record stays.`);
    if (await ask({ title: "Remove this video?", verb: "Remove", content: consequence, act })) await show();
  }

  /** @param {number} [wanted] The video to show, if not the first. */
  async function show(wanted) {
    /** @type {Video[]} */
    const videos = await get(`/runs/${run}/videos`);
    const video = videos.find(({ id }) => id === wanted) ?? videos[0];
    const pulses = video ? await get(`/runs/${run}/pulses`) : [];
    if (signal.aborted) return;
    shown?.close();
    shown = video ? viewer(video, pulses, cursor) : null;
    if (panel.hidden !== !shown) {
      panel.hidden = !shown;
      dispatchEvent(new Event("resize")); // which is all that plotly.js listens for
    }
    if (!shown) return cursor.moveTo(null);
    const options = videos.map(({ id, name }) => h("option", { value: id, selected: id === video.id }, name));
    const choice = h("select", { "aria-label": "Which video" }, options);
    choice.onchange = () => show(Number(choice.value)).then(() => panel.querySelector("select")?.focus(), showProblem);
    const download = h("a.button.small", { href: fileOf(video) }, "Download the video");
    const file = h("div.row", {}, download, action("Remove the video", () => remove(video), "button.small"));
    fill(panel, videos.length > 1 ? choice : h("h2", {}, video.name), shown.element, file);
  }

  uploads.addEventListener("attached", (event) => {
    const video = /** @type {CustomEvent<Video>} */ (event).detail;
    if (video.run === run) show(video.id).then(() => panel.scrollIntoView({ block: "nearest" }), showProblem);
  }, { signal });
  signal.addEventListener("abort", () => shown?.close());
  stickBelowHeader(panel, signal);
  return { element: h("div.filmed", {}, panel, plots), loaded: show().catch(showProblem) };
}
