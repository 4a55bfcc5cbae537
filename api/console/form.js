// A form whose fields are dotted keys of a run spec, so that a refusal can be shown at its field.

import { fill, h } from "./dom.js";

const BARE_NUMBER = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;
let count = 0;

export class Form {
  element = h("div.fields");
  #typed = {};
  #fields = [];
  #error = h("p.error", { role: "alert" });

  /** `describe(values)` lists the fields: key, label, and any of value, unit, choices, list, check, wide, hint. */
  constructor(describe, onChange, typed = {}) {
    [this.describe, this.onChange, this.#typed] = [describe, onChange, typed];
    this.#lay();
  }

  #lay() {
    this.#fields = this.describe(this.#typed).filter(Boolean).map((field) => {
      const id = `field-${++count}`, memory = field.memory ?? field.key;
      const choices = field.choices && Object.entries(field.choices);
      const input = choices
        ? h("select", { id }, choices.map(([value, label]) => h("option", { value }, label)))
        : h("input", { id, type: field.check ? "checkbox" : "text", placeholder: field.hint, autocomplete: "off" });
      const wanted = this.#typed[memory] ?? field.value ?? "";
      if (field.check) input.checked = Boolean(wanted);
      else if (!choices || wanted in field.choices) input.value = wanted;
      input.oninput = () => {
        this.#typed[memory] = field.check ? input.checked : input.value;
        if (choices) this.#lay();
        this.onChange();
      };
      const label = h("label", { for: id }, field.label, field.unit && ` (${field.unit})`);
      return { ...field, input, box: h(field.wide ? "div.field.wide" : "div.field", {}, label, input) };
    });
    fill(this.element, this.#fields.map((field) => field.box));
  }

  /** A bare number takes its field's unit; anything else goes as it was typed. */
  values() {
    const values = {};
    for (const { key, input, unit, list, check } of this.#fields) {
      const withUnit = (text) => (unit && BARE_NUMBER.test(text) ? `${text.replace(/,(?!\d{3}$)/, ".")} ${unit}` : text);
      const text = input.value.trim();
      if (key.startsWith("_") || (check ? !input.checked : !text)) continue;
      const path = key.split("."), last = path.pop();
      const value = check ?? (list ? text.split(/;\s*|,\s+/).filter(Boolean).map(withUnit) : withUnit(text));
      path.reduce((inner, part) => (inner[part] ??= {}), values)[last] = value;
    }
    return values;
  }

  /** Show a refusal under the field that it names, or clear the last. */
  refuse(error) {
    const where = (error?.where ?? []).filter((part) => typeof part === "string").join(".");
    const exact = this.#fields.find((field) => field.key === where);
    const culprit = exact ?? this.#fields.find((field) => where && field.key.startsWith(`${where}.`) && !field.choices);
    for (const field of this.#fields) field.input.setAttribute("aria-invalid", field === culprit);
    fill(this.#error, error?.message);
    culprit ? culprit.box.after(this.#error) : this.element.append(this.#error);
  }
}

export const choicesOf = (names) => Object.fromEntries(names.map((name) => [name, name]));
