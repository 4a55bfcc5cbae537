// Building pages. Text is only ever added as text, so no name or note can become markup.

const SVG = new Set(["svg", "g", "rect", "line", "circle", "polygon", "text"]);

export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) element[key] = value;
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const $ = (selector) => document.querySelector(selector);
export const card = (title, ...children) => h("section.card", {}, title && h("h2", {}, title), ...children);
export const warnings = (texts) => texts.map((text) => h("p.warning", {}, "⚠ ", text));
export const status = (name) => h(`span.status.${name}`, {}, name);
export const figure = (label, value) => h("div", {}, h("span.quiet", {}, label), h("b", {}, value));

export function table(headings, rows, empty = "Nothing yet.") {
  if (!rows.length) return h("p.quiet", {}, empty);
  const line = (cell) => (cells) => h("tr", {}, cells.map((content) => h(cell, {}, content)));
  return h("div.scroll", { tabindex: 0 }, h("table", {}, h("thead", {}, line("th")(headings)), h("tbody", {}, rows.map(line("td")))));
}

export function showProblem(error) {
  const dismiss = h("button.small", { onclick: () => fill($("#problem")) }, "Dismiss");
  fill($("#problem"), h("div.banner", { role: "alert" }, h("span.error", {}, error.message), dismiss));
}

/** A button that cannot be pressed twice while it acts, and shows why it failed. */
export function action(label, act, selector = "button") {
  async function onclick() {
    button.disabled = true;
    fill($("#problem"));
    try {
      await act();
    } catch (error) {
      showProblem(error);
    }
    button.disabled = false;
    if (document.activeElement === document.body) button.focus({ preventScroll: true }); // disabling it lost the focus
  }
  const button = h(selector, { type: "button", onclick }, label);
  return button;
}

/** Wrap a task so that it runs once calls have paused, and can ask whether a later call has overtaken it. */
export function settled(task, wait = 250) {
  let timer, calls = 0;
  return () => {
    const mine = ++calls;
    clearTimeout(timer);
    timer = setTimeout(() => task(() => mine === calls).catch(showProblem), wait);
  };
}
