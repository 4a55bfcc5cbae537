// @ts-check
// A question over the page. It is not the browser's modal dialog, which would put Stop and Halt out of reach.

import { fill, h } from "./dom.js";

/** @type {((isAgreed: boolean) => void) | null} */
let answer = null;

/** Close any open question, as if it had been cancelled. */
export const dismissQuestion = () => answer?.(false);

/** @param {boolean} isInert */
function shutOut(isInert) {
  for (const part of document.querySelectorAll("main, nav, #notice")) part.toggleAttribute("inert", isInert);
}

/**
 * Ask, and resolve to whether the person agreed.
 * @param {object} question
 * @param {string} question.title
 * @param {string} question.verb The label of the button that agrees.
 * @param {unknown} [question.content]
 * @param {import("./form.js").Form} [question.form]
 * @param {() => Promise<unknown>} [question.act] Done on agreeing. If it fails, the question stays, and says why.
 * @returns {Promise<boolean>}
 */
export function ask({ title, verb, content, form, act }) {
  dismissQuestion();
  const problem = h("p.error", { role: "alert" });
  const agree = h("button.primary", { type: "button" }, verb);
  const cancel = h("button", { type: "button", onclick: dismissQuestion }, "Cancel");
  const dialog = h(
    "dialog", { "open": true, "aria-labelledby": "question" },
    h("h2", { id: "question" }, title),
    h("div.asked", { tabindex: 0 }, content, form?.element, problem),
    h("div.row", {}, agree, cancel, h("span.quiet", {}, "The Esc key is Stop, here too.")),
  );
  const header = /** @type {HTMLElement} */ (document.querySelector("header"));
  const veil = h("div.veil", {}, dialog);
  const belowHeader = new ResizeObserver(() => (veil.style.top = `${header.offsetHeight}px`));
  belowHeader.observe(header);
  document.body.append(veil);
  shutOut(true);
  form?.submitsWith(agree);
  // Cancel has the focus, so that a second press of Enter moves nothing.
  (dialog.querySelector("input, select") ?? cancel).focus();

  return new Promise((resolve) => {
    const close = (/** @type {boolean} */ isAgreed) => {
      if (answer !== close) return;
      answer = null;
      belowHeader.disconnect();
      veil.remove();
      shutOut(false);
      resolve(isAgreed);
    };
    answer = close;
    agree.onclick = async () => {
      agree.disabled = true;
      try {
        await act?.();
        close(true);
      } catch (error) {
        const refusal = /** @type {Refusal} */ (error);
        if (form) form.refuse(refusal);
        else fill(problem, refusal.message);
        agree.disabled = false;
      }
    };
  });
}
