// @ts-check
// One video with its controls, kept in step with the cursor.

import { url } from "../api.js";
import { fill, h } from "../dom.js";
import { aligningControls, alignmentText } from "./aligning.js";
import { Player } from "./player.js";

const LONGEST_FRAME = 1;
const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4];
/** @type {Record<string, 1 | -1>} */
const ARROWS = { ArrowLeft: -1, ArrowRight: 1 };

/** @param {Video} video */
export const fileOf = ({ run, id }) => url(`/runs/${run}/videos/${id}/file`);

/**
 * Why a video does not play. A browser gives one error for a file that it cannot get and for one that it cannot read.
 * @param {Video} video
 */
async function causeOfFailure(video) {
  const answer = await fetch(fileOf(video), { headers: { Range: "bytes=0-0" } }).catch(() => null);
  if (!answer) return "The service does not answer.";
  if (!answer.ok) return (await answer.json().catch(() => null))?.detail ?? `The service answered ${answer.status}.`;
  return video.problem ?? `Its headers say ${video.codec} in ${video.container}, so its frames are damaged, or this `
    + `browser lacks that codec. Try another browser, or convert it with: ${video.conversion}`;
}

/**
 * Play, step, slide and choose a speed.
 * @param {Player} player
 */
function transport(player) {
  const { element } = player;
  const button = (/** @type {string} */ text, /** @type {() => void} */ onclick, label = "") =>
    h("button", { "type": "button", onclick, "aria-label": label || null, "title": label || null }, text);
  const play = button("Play", () => player.toggle());
  element.onplay = element.onpause = () => fill(play, element.paused ? "Play" : "Pause");
  const slider = h("input", { type: "range", step: "any", max: player.duration, value: 0 });
  slider.ariaLabel = "Place in the video";
  slider.oninput = () => player.seek(Number(slider.value));
  slider.onkeydown = (/** @type {KeyboardEvent} */ event) => {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    if (!(event.repeat && element.seeking)) player.step(ARROWS[event.key]);
  };
  player.addEventListener("frame", () => slider.matches(":active") || (slider.value = player.time));
  const speeds = SPEEDS.map((value) => h("option", { value, selected: value === 1 }, `${value}×`));
  const speed = h("select", { "aria-label": "Speed", "onchange": () => (element.playbackRate = speed.value) }, speeds);
  const back = button("‹", () => player.step(-1), "Previous frame");
  return [slider, h("div.row", {}, play, back, button("›", () => player.step(1), "Next frame"), speed)];
}

/**
 * @param {Video} video
 * @param {Pulse[]} pulses
 * @param {import("./cursor.js").Cursor} cursor The video opens where this stands.
 */
export function viewer(video, pulses, cursor) {
  const player = new Player(fileOf(video), video.frame_rate);
  const outside = h("p.outside", { role: "status" });
  const clock = h("p.clock");
  const aligned = h("p");
  const controls = h("div", {}, h("p.quiet", {}, "Loading…"));
  const damage = video.is_damaged && h("p.warning", {}, "⚠ ", video.problem);
  const element = h("div", {}, h("div.picture", {}, player.element, outside), controls);
  let isReady = false;
  let sought = NaN;

  function followPicture() {
    const time = video.offset + video.scale * player.time;
    cursor.moveTo(time);
    fill(outside);
    fill(clock, "Record ", h("b", {}, `${time.toFixed(3)} s`), ` · video ${player.time.toFixed(3)} s`);
  }

  /** @param {number} time In s on the record's axis. */
  function goTo(time) {
    if (!isReady) return;
    const end = video.offset + video.scale * player.duration;
    if (time >= video.offset && time <= end) return void seek(time);
    const span = `It runs from ${video.offset.toFixed(2)} s to ${end.toFixed(2)} s.`;
    showNoPicture(time, `is ${time < video.offset ? "before" : "after"} the video. ${span}`);
  }

  /** @param {number} time A file that is cut short claims its whole length, and shows some other frame. */
  async function seek(time) {
    const wanted = ((sought = time) - video.offset) / video.scale;
    await player.seek(wanted);
    const isMissing = video.is_damaged && sought === time && Math.abs(player.time - wanted) > LONGEST_FRAME;
    if (isMissing && isReady) showNoPicture(time, "is in the part of the video that is missing.");
  }

  /**
   * @param {number} time
   * @param {string} why
   */
  function showNoPicture(time, why) {
    player.element.pause();
    cursor.moveTo(time);
    fill(outside, `${time.toFixed(2)} s ${why}`);
    fill(clock, "Record ", h("b", {}, `${time.toFixed(3)} s`), " · no picture");
  }

  function showAlignment() {
    fill(aligned, alignmentText(video)).className = video.aligned_by ? "quiet" : "warning";
    followPicture();
  }

  player.addEventListener("ready", () => {
    const { time } = cursor;
    const aligning = aligningControls(video, pulses, player, showAlignment);
    const fold = h("details.aligning", { open: !video.aligned_by }, h("summary", {}, "Align"), aligning);
    fill(controls, transport(player), clock, damage, aligned, fold);
    isReady = true;
    showAlignment();
    if (time !== null) goTo(time);
  });
  // A frame that was on its way when the cursor left the video must not bring the cursor back.
  player.addEventListener("frame", () => isReady && !outside.hasChildNodes() && followPicture());
  for (const type of ["play", "seeking"]) player.element.addEventListener(type, () => isReady && followPicture());
  player.addEventListener("failed", async () => {
    isReady = false;
    player.close();
    cursor.moveTo(null);
    const cause = await causeOfFailure(video);
    fill(element, h("p.unplayable", { role: "alert" }, h("b", {}, "The video cannot be played. "), cause));
  });
  return { element, goTo, close: () => player.close() };
}
