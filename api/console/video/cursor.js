// @ts-check
// One cursor on every plot against time. It lies over the plots, so moving it draws none of them anew.

import { h } from "../dom.js";
import { isAgainstTime } from "../plots.js";

const CLICK_REACH = 5; // pixels; a longer move is a zoom

/**
 * Where a plot's data lie on the screen, and the times at their two sides.
 * @param {PlotElement} plot
 */
function frameOf(plot) {
  const area = plot.querySelector(".nsewdrag")?.getBoundingClientRect();
  const [from, to] = plot.layout?.xaxis?.range ?? [];
  return area?.width && to !== from ? { area, from, to } : null;
}

export class Cursor {
  /** @type {number | null} */
  #time = null;
  /** @type {Map<PlotElement, HTMLElement>} */
  #lines = new Map();
  #onPick;

  /**
   * @param {HTMLElement} within It takes each plot that is drawn in here from now on.
   * @param {(time: number) => void} onPick Called with the time of a click on a plot.
   */
  constructor(within, onPick) {
    this.#onPick = onPick;
    within.addEventListener("drawn", ({ target }) => this.#take(/** @type {PlotElement} */ (target)));
  }

  get time() {
    return this.#time;
  }

  /** @param {number | null} time In s on the record's axis. Null hides the cursor. */
  moveTo(time) {
    this.#time = time;
    // Every plot is measured before any line moves, so that the page is laid out once.
    const places = [...this.#lines].map(([plot, line]) => ({ line, place: this.#placeOn(plot) }));
    for (const { line, place } of places) {
      line.hidden = !place;
      Object.assign(line.style, place);
    }
  }

  /** @param {PlotElement} plot */
  #placeOn(plot) {
    const frame = this.#time !== null && frameOf(plot);
    if (!frame) return null;
    const { area, from, to } = frame;
    const share = (Number(this.#time) - from) / (to - from);
    if (share < 0 || share > 1) return null;
    const { left, top } = plot.getBoundingClientRect();
    const x = area.left + share * area.width;
    return { left: `${x - left}px`, top: `${area.top - top}px`, height: `${area.height}px` };
  }

  /** @param {PlotElement} plot */
  #take(plot) {
    if (!isAgainstTime(plot.layout)) return;
    if (!this.#lines.has(plot)) {
      this.#lines.set(plot, plot.appendChild(h("div.cursor", { hidden: true })));
      for (const change of ["plotly_afterplot", "plotly_relayout"]) plot.on?.(change, () => this.moveTo(this.#time));
      plot.addEventListener("pointerdown", (press) => this.#awaitClick(plot, press));
    }
    this.moveTo(this.#time);
  }

  /**
   * plotly.js reports only a click that is near a point, and covers the page while the button is down.
   * @param {PlotElement} plot
   * @param {PointerEvent} press
   */
  #awaitClick(plot, press) {
    const frame = frameOf(plot);
    if (!frame || press.button !== 0 || !(/** @type {Element} */ (press.target).matches(".nsewdrag"))) return;
    const over = new AbortController();
    addEventListener("pointercancel", () => over.abort(), { signal: over.signal });
    addEventListener("pointerup", ({ clientX, clientY }) => {
      over.abort();
      if (Math.hypot(clientX - press.clientX, clientY - press.clientY) > CLICK_REACH) return;
      this.#onPick(frame.from + ((press.clientX - frame.area.left) / frame.area.width) * (frame.to - frame.from));
    }, { signal: over.signal });
  }
}
