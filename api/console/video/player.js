// @ts-check
// A video element that knows which frame it shows. Its times are in s from the video's first frame.

import { h } from "../dom.js";

const FASTEST = 250; // frames a second, to begin from where a file does not say
const PRESENTED_WITHIN = 500;

/** Fires "frame" when the picture changes, "ready" once it can be shown, and "failed" if it cannot. */
export class Player extends EventTarget {
  /** @type {HTMLVideoElement} */
  element = h("video", { "preload": "auto", "playsinline": true, "aria-label": "The video" });
  /** The file's own stamps of its first frame, which need not be zero, and of the frame on show. */
  #first = 0;
  #shown = 0;
  #frame;
  #steps = Promise.resolve();

  /**
   * @param {string} source
   * @param {number | null} frameRate
   */
  constructor(source, frameRate) {
    super();
    this.#frame = 1 / (frameRate ?? FASTEST);
    this.element.onerror = () => this.dispatchEvent(new Event("failed"));
    this.element.onloadedmetadata = () => this.#begin();
    this.element.src = source;
    this.#follow();
  }

  /** When the frame on show begins. */
  get time() {
    return this.#shown - this.#first;
  }

  get duration() {
    return this.element.duration - this.#first;
  }

  /** A time within the last frame. */
  get #last() {
    return this.duration - this.#frame / 2;
  }

  async #begin() {
    // A browser that can decode only the sound plays that, and reports no error.
    if (!this.element.videoWidth) return void this.dispatchEvent(new Event("failed"));
    // The length of a live recording is found by going to its end.
    if (this.duration === Infinity) await this.#goTo(Number.MAX_SAFE_INTEGER);
    await this.#goTo(0);
    this.#first = this.#shown;
    if (this.element.readyState && !this.element.error) this.dispatchEvent(new Event("ready"));
  }

  #follow() {
    const { element } = this;
    const show = (/** @type {number} */ stamp) => {
      this.#shown = stamp;
      this.dispatchEvent(new Event("frame"));
    };
    if (!element.requestVideoFrameCallback) {
      element.ontimeupdate = () => show(element.currentTime);
      return;
    }
    /** @type {VideoFrameRequestCallback} */
    const presented = (_, { mediaTime }) => {
      element.requestVideoFrameCallback(presented);
      show(mediaTime);
    };
    element.requestVideoFrameCallback(presented);
  }

  /**
   * Resolve once the frame that lasts through a time is on show.
   * @param {number} time
   */
  async #goTo(time) {
    const { element } = this;
    const over = new AbortController();
    const next = (/** @type {EventTarget} */ target, /** @type {string} */ type) =>
      new Promise((resolve) => target.addEventListener(type, resolve, { signal: over.signal }));
    const presented = next(this, "frame");
    element.currentTime = this.#first + Math.max(time, 0);
    await Promise.race(["seeked", "error", "emptied"].map((type) => next(element, type)));
    // A frame that is on show already may not be presented again. A hidden page presents none until it is looked at.
    const waited = new Promise((wake) => setTimeout(() => requestAnimationFrame(wake), PRESENTED_WITHIN));
    await Promise.race([presented, waited]);
    over.abort();
  }

  /**
   * Show the frame that begins nearest to a time.
   * @param {number} time
   */
  seek(time) {
    return this.#goTo(Math.min(time + this.#frame / 2, this.#last));
  }

  /**
   * Pause, and show the next frame or the one before. Presses are taken in turn, so that none is lost.
   * @param {1 | -1} direction
   */
  step(direction) {
    this.element.pause();
    return (this.#steps = this.#steps.then(() => this.#leaveFrame(direction)));
  }

  /**
   * A frame's length may vary, or be unknown. So each try reaches further, but never twice as far as the last.
   * @param {1 | -1} direction
   */
  async #leaveFrame(direction) {
    const from = this.time;
    for (let reach = (direction < 0 ? -0.5 : 1.2) * this.#frame; this.element.readyState; reach *= 1.8) {
      await this.#goTo(Math.min(from + reach, this.#last));
      if (direction * (this.time - from) > 0 || from + reach <= 0 || from + reach >= this.#last) return;
    }
  }

  /** Start or pause. */
  toggle() {
    // A pause that overtakes it rejects the promise, and any real failure is reported by the element.
    if (this.element.paused) this.element.play().catch(() => {});
    else this.element.pause();
  }

  /** Give the connection back, of which a browser allows only a few to one service. */
  close() {
    this.element.onerror = null;
    this.element.removeAttribute("src");
    this.element.load();
  }
}
