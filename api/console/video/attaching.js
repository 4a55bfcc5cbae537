// @ts-check
// Sending a video to the service. It goes on while other pages are looked at.

import { url } from "../api.js";
import { card, fill, h, showProblem } from "../dom.js";

// A browser has only a few connections to one service, and Stop must always find one free. So one file goes at a time.
const input = h("input", { id: "video-file", type: "file" });
const progress = h("div.row");

/** Fires "attached", whose `detail` is the video. */
export const uploads = new EventTarget();

/**
 * fetch() cannot tell how much of a file has gone.
 * @param {number} run
 * @param {File} file
 * @returns {Promise<Video | null>} Null if it was cancelled.
 */
function send(run, file) {
  const sending = new XMLHttpRequest();
  const bar = h("progress", { "aria-label": "Sent so far", "max": file.size || 1, "value": 0 });
  const cancel = h("button.small", { type: "button", onclick: () => sending.abort() }, "Cancel");
  fill(progress, h("span", {}, `Sending ${file.name} to run ${run}`), cancel, bar);
  sending.upload.onprogress = ({ loaded }) => (bar.value = loaded);
  sending.open("POST", url(`/runs/${run}/videos`, { name: file.name }));
  sending.setRequestHeader("Content-Type", "application/octet-stream");
  sending.responseType = "json";
  return new Promise((resolve, reject) => {
    const fail = (/** @type {string} */ why) => reject(new Error(`${file.name} was not attached: ${why}`));
    sending.onabort = () => resolve(null);
    sending.onerror = () => fail("the connection broke, or the file could not be read.");
    sending.onload = () => {
      if (sending.status < 300) resolve(sending.response);
      else fail(sending.response?.detail ?? `the service answered ${sending.status}.`);
    };
    sending.send(file);
  });
}

/** @param {number} run */
export function attachingCard(run) {
  input.onchange = async () => {
    const [file] = input.files;
    if (!file) return;
    input.disabled = true;
    fill(document.querySelector("#problem"));
    const detail = await send(run, file).catch(showProblem);
    Object.assign(input, { disabled: false, value: "" });
    fill(progress);
    if (detail) uploads.dispatchEvent(new CustomEvent("attached", { detail }));
  };
  const help = h("small", {}, "It plays beside the plots. H.264 in MP4 plays in every browser.");
  return card(null, h("div.field", {}, h("label", { for: input.id }, "Attach a video"), input, help), progress);
}
