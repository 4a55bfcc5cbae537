// @ts-check
// Finding the frame in which a lamp lights.

import { h } from "../dom.js";

/** @typedef {import("./player.js").Player} Player */

const CELLS = 6;
const PATCH = 0.06; // of the picture's width, about the place that was clicked
const LEAST_RISE = 50; // of 255

/**
 * Where a click fell in the picture, in its own pixels.
 * @param {HTMLVideoElement} video
 * @param {MouseEvent} click
 */
export function placeIn(video, { clientX, clientY }) {
  const { left, top, width, height } = video.getBoundingClientRect();
  const size = Math.min(width / video.videoWidth, height / video.videoHeight);
  return {
    x: video.videoWidth / 2 + (clientX - left - width / 2) / size,
    y: video.videoHeight / 2 + (clientY - top - height / 2) / size,
  };
}

/**
 * Return a function that reads the brightness of each cell of a patch. A lamp of any one colour counts in full.
 * @param {HTMLVideoElement} video
 * @param {{x: number, y: number}} place
 */
function meter(video, { x, y }) {
  /** @type {CanvasRenderingContext2D} */
  const canvas = h("canvas", { width: CELLS, height: CELLS }).getContext("2d", { willReadFrequently: true });
  const side = PATCH * video.videoWidth;
  canvas.imageSmoothingQuality = "high";
  return () => {
    canvas.drawImage(video, x - side / 2, y - side / 2, side, side, 0, 0, CELLS, CELLS);
    const { data } = canvas.getImageData(0, 0, CELLS, CELLS);
    return Array.from({ length: CELLS ** 2 }, (_, cell) => Math.max(...data.subarray(4 * cell, 4 * cell + 3)));
  };
}

/**
 * Play until a cell brightens. Resolve to null if the video ends or is paused first.
 * @param {Player} player
 * @param {() => number[]} read
 * @returns {Promise<{cell: number, level: number, dark: number, lit: number} | null>}
 */
function playToRise(player, read) {
  const over = new AbortController();
  let last = { time: player.time, cells: read() };
  return new Promise((resolve) => {
    for (const type of ["pause", "emptied", "error"]) {
      player.element.addEventListener(type, () => resolve(null), { signal: over.signal });
    }
    player.addEventListener("frame", () => {
      const cells = read();
      const rises = cells.map((value, cell) => value - last.cells[cell]);
      const rise = Math.max(...rises);
      const cell = rises.indexOf(rise);
      if (rise < LEAST_RISE) last = { time: player.time, cells };
      else resolve({ cell, level: cells[cell] - rise / 2, dark: last.time, lit: player.time });
    }, { signal: over.signal });
    if (player.element.paused) player.toggle();
  }).finally(() => over.abort());
}

/**
 * Play on from the frame on show, and stop at the first in which a place lights up. Resolve to whether one did.
 * @param {Player} player
 * @param {{x: number, y: number}} place
 */
export async function findFlash(player, place) {
  const read = meter(player.element, place);
  const rise = await playToRise(player, read);
  if (!rise) return false;
  // Playing may have passed over frames, so the first that is lit is sought one at a time.
  player.element.pause();
  await player.seek(rise.dark);
  for (let before = -Infinity; read()[rise.cell] < rise.level; await player.step(1)) {
    if (player.time <= before || player.time > rise.lit) return false;
    before = player.time;
  }
  return true;
}
