// @ts-check
// The controls that align a video with its record.

import { put } from "../api.js";
import { action, fill, h } from "../dom.js";
import { Form } from "../form.js";
import { findFlash, placeIn } from "./flash.js";

/** @typedef {import("./player.js").Player} Player */

/** @param {Video} video */
export function alignmentText({ aligned_by: by, offset, scale, marks, u95 }) {
  if (!by) return "Not aligned yet, so the video is taken to begin at time zero.";
  const pulses = `pulse${marks.length > 1 ? "s" : ""} ${marks.map(({ pulse }) => pulse).join(", ")}`;
  const how = by === "pulse" ? `${pulses}, to ±${u95?.toPrecision(2)} s` : "a typed offset";
  const speed = scale === 1 ? "" : `, and each of its seconds is ${scale.toPrecision(6)} s of the record`;
  return `Aligned by ${how}. It begins at ${offset.toFixed(3)} s${speed}.`;
}

/** @param {Player} player */
function flashFinder(player) {
  const said = h("p.quiet", { role: "status" });
  const video = player.element;
  const find = action("Find the flash", () => {
    fill(said, "Click the lamp in the picture.");
    video.classList.add("aiming");
    video.onclick = async (click) => {
      video.onclick = null;
      video.classList.remove("aiming");
      fill(said, "Watching the lamp…");
      const isFound = await findFlash(player, placeIn(video, click));
      fill(said, isFound ? "It lights in this frame. Choose its pulse, and mark it." : "No flash was seen there.");
    };
  }, "button.small");
  return { find, said };
}

/**
 * @param {Video} video It is changed in place as it is aligned.
 * @param {Pulse[]} pulses
 * @param {Player} player
 * @param {() => void} onAligned
 */
export function aligningControls(video, pulses, player, onAligned) {
  const form = new Form(() => [
    { key: "offset", label: "Begins at", unit: "s", value: video.aligned_by === "offset" ? video.offset : "" },
    { key: "scale", label: "Scale", hint: "1", value: video.scale === 1 ? "" : Number(video.scale.toPrecision(7)) },
  ]);
  const store = async (/** @type {Json} */ how) => {
    const body = { scale: form.values().scale, ...how };
    const path = `/runs/${video.run}/videos/${video.id}/alignment`;
    const aligned = await put(path, body).catch((error) => form.refuseInput(error));
    if (!aligned) return;
    form.refuse(null);
    Object.assign(video, aligned);
    forget.hidden = !video.marks.length;
    onAligned();
  };
  const small = (/** @type {string} */ label, /** @type {() => unknown} */ act) => action(label, act, "button.small");
  const set = small("Set the offset", () => store({ offset: form.values().offset ?? "" }));
  const forget = small("Forget the marks", () => store({ offset: video.offset }));
  forget.hidden = !video.marks.length;
  form.submitsWith(set);
  const byOffset = [form.element, h("div.row", {}, set)];
  if (!pulses.length) return [h("p.quiet", {}, "This run has no pulses of a camera line."), byOffset];

  const options = pulses.map(({ time }, place) =>
    h("option", { value: place + 1 }, `${place + 1}, at ${time.toFixed(3)} s`));
  const choice = h("select", { id: "pulse" }, options);
  const mark = (/** @type {number} */ at, /** @type {Mark[]} */ others) => {
    const pulse = Number(choice.value);
    return store({ marks: [...others.filter((one) => one.pulse !== pulse), { pulse, at }] });
  };
  const { find, said } = flashFinder(player);
  const lit = small("The lamp lights in this frame", () => mark(player.time, video.marks));
  const started = small("The camera started at it", () => mark(0, []));
  return [
    h("div.row", {}, h("label", { for: "pulse" }, "Pulse"), choice, find),
    said,
    h("div.row", {}, lit, started, forget),
    byOffset,
  ];
}
