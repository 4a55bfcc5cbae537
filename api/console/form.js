// @ts-check
// A form whose fields are dotted keys of a request, so that a refusal can be shown at its field.

import { fill, h } from "./dom.js";

const BARE_NUMBER = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;
const RANGE = /^([-\d.,]+)\s+to\s+([-\d.,]+)\s+by\s+([\d.,]+)$/;
const LONGEST_RANGE = 1000;
let count = 0;

/** @typedef {Field & {input: HTMLInputElement, box: HTMLElement}} LaidField */

/**
 * Spell out "1 to 2 by 0.5". Anything else is left for the service to read, or to refuse.
 * @param {string} text
 */
function spelledOut(text) {
  const [from, to, step] = (text.match(RANGE) ?? []).slice(1).map((part) => Number(part.replace(",", ".")));
  const steps = Math.floor(Math.abs(to - from) / step + 1e-9);
  if (!(steps < LONGEST_RANGE)) return [text];
  const at = (/** @type {number} */ place) => from + Math.sign(to - from) * step * place;
  return Array.from({ length: steps + 1 }, (_, place) => String(Number(at(place).toFixed(10))));
}

/**
 * A bare number takes its field's unit; anything else goes as it was typed.
 * @param {LaidField} field
 */
function valueOf({ input, unit, list, check }) {
  if (check !== undefined) return input.checked ? check : undefined;
  const text = input.value.trim();
  const withUnit = (/** @type {string} */ one) => (unit && BARE_NUMBER.test(one) ? `${one} ${unit}` : one);
  if (!text) return undefined;
  if (!list) return withUnit(text);
  // A comma parts two values only before a space, since 1,2 is one number.
  return text.split(/[;\n\t]|,\s/).map((one) => one.trim()).filter(Boolean).flatMap(spelledOut).map(withUnit);
}

/**
 * @param {Field} field
 * @param {string} id
 * @returns {HTMLInputElement}
 */
function inputOf({ choices, check, list, file, hint }, id) {
  if (choices) {
    return h("select", { id }, Object.entries(choices).map(([value, label]) => h("option", { value }, label)));
  }
  if (file) return h("input", { id, type: "file", multiple: file === "several" });
  if (list === "column") return h("textarea", { id, rows: 4, placeholder: hint });
  return h("input", { id, type: check === undefined ? "text" : "checkbox", placeholder: hint, autocomplete: "off" });
}

export class Form {
  /** @type {HTMLElement} */
  element = h("div");
  /** @type {LaidField[]} */
  #fields = [];
  #error = h("p.error", { role: "alert" });
  #more = h("details");
  #describe;
  #onChange;
  #typed;

  /**
   * @param {(typed: Typed) => Fields} describe Lists the fields, anew whenever a choice is made.
   * @param {() => void} onChange
   * @param {Typed} typed Give the same object again, and the form is as it was left.
   */
  constructor(describe, onChange = () => {}, typed = {}) {
    this.#describe = describe;
    this.#onChange = onChange;
    this.#typed = typed;
    this.lay();
  }

  /** List the fields anew, keeping what was typed and the keyboard's place. */
  lay() {
    const focused = this.#fields.find(({ input }) => input === document.activeElement)?.key;
    this.#fields = this.#describe(this.#typed).flatMap((field) => (field ? [this.#laid(field)] : []));
    const rare = this.#fields.filter(({ more }) => more);
    const grid = (/** @type {LaidField[]} */ some) => h("div.fields", {}, some.map(({ box }) => box));
    fill(this.#more, h("summary", {}, "More options"), grid(rare));
    // What is folded away must not change a run unseen.
    this.#more.open ||= rare.some(({ key, memory }) => this.#typed[memory ?? key]);
    fill(this.element, grid(this.#fields.filter(({ more }) => !more)), rare.length > 0 && this.#more);
    this.#fields.find(({ key }) => key === focused)?.input.focus();
  }

  /**
   * @param {Field} field
   * @returns {LaidField}
   */
  #laid(field) {
    const id = `field-${++count}`;
    const memory = field.memory ?? field.key;
    const input = inputOf(field, id);
    const isCheck = field.check !== undefined;
    const wanted = this.#typed[memory] ?? field.value ?? "";
    if (isCheck) input.checked = Boolean(wanted);
    else if (field.file) input.files = this.#typed[memory] ?? null;
    else if (!field.choices || wanted in field.choices) input.value = wanted;
    input.oninput = () => {
      this.#typed[memory] = isCheck ? input.checked : input.files ?? input.value;
      if (field.choices) this.lay();
      this.#onChange();
    };
    const label = h("label", { for: id }, field.label, field.unit && ` (${field.unit})`);
    const help = field.help && h("small", { id: `${id}-help` }, field.help);
    if (help) input.setAttribute("aria-describedby", help.id);
    const box = h("div.field", {}, isCheck ? [input, label] : [label, input], help);
    box.classList.toggle("wide", Boolean(field.wide));
    box.classList.toggle("check", isCheck);
    return { ...field, input, box };
  }

  /** The request that the fields describe. A key whose part is a number makes a list. */
  values() {
    /** @type {Json} */
    const values = {};
    for (const field of this.#fields.filter(({ key, file }) => !key.startsWith("_") && !file)) {
      const value = valueOf(field);
      if (value === undefined) continue;
      const path = field.path ?? field.key.split(".");
      let inner = values;
      for (const [place, part] of path.slice(0, -1).entries()) {
        inner = inner[part] ??= /^\d+$/.test(path[place + 1]) ? [] : {};
      }
      inner[path[path.length - 1]] = value;
    }
    return values;
  }

  /** The files that have been chosen. */
  files() {
    return this.#fields.flatMap(({ input }) => [...(input.files ?? [])]);
  }

  /**
   * Show a refusal under the field that it names, or clear the last.
   * @param {{message: string, where?: (string | number | undefined)[]} | null} [error]
   */
  refuse(error) {
    const where = (error?.where ?? []).join(".");
    const culprit = this.#fields.find(({ key }) => `${where}.`.startsWith(`${key}.`))
      ?? this.#fields.find(({ key, choices }) => where && key.startsWith(`${where}.`) && !choices);
    for (const field of this.#fields) field.input.setAttribute("aria-invalid", String(field === culprit));
    fill(this.#error, error?.message);
    if (culprit?.more) this.#more.open = true;
    if (culprit) culprit.box.after(this.#error);
    else this.element.append(this.#error);
  }

  /**
   * Show a refusal of what was typed. Any other error is not the form's, and is thrown on.
   * @param {Refusal} error
   */
  refuseInput(error) {
    if (error.status !== 422) throw error;
    this.refuse(error);
    return null;
  }

  /**
   * Have Enter in a field press a button.
   * @param {HTMLElement} button
   */
  submitsWith(button) {
    this.element.onkeydown = (event) => {
      const isTyping = event.target instanceof HTMLInputElement && event.target.type === "text";
      if (event.key !== "Enter" || !isTyping) return;
      event.preventDefault();
      if (!event.repeat) button.click();
    };
  }
}

/** @param {string[]} names */
export const choicesOf = (names) => Object.fromEntries(names.map((name) => [name, name]));
