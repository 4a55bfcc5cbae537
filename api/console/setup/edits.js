// @ts-check
// The questions that change the set-up. The service checks each change, and writes it to the rig file.

import { get } from "../api.js";
import { ask } from "../dialog.js";
import { action, fill, h } from "../dom.js";
import { choicesOf, Form } from "../form.js";
import { changeSetup, rig, waveProbes } from "../rig.js";
import { bedCorners, tankLength } from "../tank.js";
import { inUnit, rounded, tankUnit } from "../units.js";

/** Each kind of channel that can be added: its name, an example of its gain, and the keys that it takes. */
export const CHANNEL_KINDS = /** @type {Record<string, {label: string, gain: string, keys: string[]}>} */ ({
  elevation: { label: "Wave probe", gain: "0.02 m/V", keys: ["x"] },
  pressure: { label: "Pressure", gain: "0.5 kPa/V", keys: ["x", "z"] },
  force: { label: "Force", gain: "10 N/V", keys: [] },
  moment: { label: "Moment", gain: "1 N*m/V", keys: [] },
  runup: { label: "Run-up", gain: "0.05 m/V", keys: ["x"] },
  overtopping: { label: "Overtopping", gain: "2 L/V", keys: ["x", "width"] },
  motion: { label: "Motion", gain: "0.02 m/V", keys: ["degree", "body"] },
  acceleration: { label: "Acceleration", gain: "2 m/s^2/V", keys: [] },
  velocity: { label: "Velocity", gain: "0.2 m/s/V", keys: ["x", "z"] },
  voltage: { label: "Voltage", gain: "1 V/V", keys: [] },
  other: { label: "Other", gain: "10 degC/V", keys: ["unit"] },
});
const DEGREES = ["heave", "surge", "sway", "roll", "pitch", "yaw"];

/** @param {number | undefined} metres */
const inTankUnit = (metres) => (metres === undefined ? "" : rounded(inUnit(metres, tankUnit()), 7));

/**
 * @param {string} key
 * @param {string} label
 * @param {number} [metres]
 * @returns {Field}
 */
const length = (key, label, metres) => ({ key, label, unit: tankUnit(), value: inTankUnit(metres) });

/**
 * @param {string} key
 * @param {string} message
 */
const refusal = (key, message) => Object.assign(new Error(message), { where: [key] });

/**
 * Ask with a form, and send the patch that it makes.
 * @param {string} title
 * @param {Form} form
 * @param {(values: Json) => Json} patchOf
 * @param {{content?: unknown, nesting?: number}} more `nesting` counts the keys of the patch above the form's own.
 */
function edit(title, form, patchOf, { content, nesting = 2 } = {}) {
  const act = async () => changeSetup(patchOf(form.values())).catch((/** @type {Refusal} */ error) => {
    throw Object.assign(error, { where: error.where?.slice(nesting) });
  });
  return ask({ title, verb: "Save", content, form, act });
}

/**
 * A merge patch would quietly change what has the name already.
 * @param {string | undefined} name
 * @param {object} taken
 */
function newName(name, taken) {
  if (!name) throw refusal("name", "Give it a name.");
  if (Object.hasOwn(taken, name)) throw refusal("name", `The rig already has one called ${name}.`);
  return name;
}

export function changeDepth() {
  const form = new Form(() => [{ ...length("depth", "Depth at the paddle", rig.tank.depth), wide: true }]);
  const content = h("p", {}, "Give the water's real depth. What was learned at another depth is set aside.");
  return edit("Change the depth", form, ({ depth }) => {
    if (!depth) throw refusal("depth", "Give the depth.");
    return { depth };
  }, { content, nesting: 1 });
}

export function changeBed() {
  const corners = bedCorners(rig);
  let count = Math.max(corners.length + 1, 2);
  const form = new Form(() => Array.from({ length: count }, (_, n) => [
    length(`corners.${n}.x`, `Corner ${n + 1} at x`, corners[n]?.[0]),
    length(`corners.${n}.height`, `Corner ${n + 1} height`, corners[n]?.[1]),
  ]).flat());
  form.element.classList.add("pairs");
  const another = action("Another corner", () => {
    count += 1;
    form.lay();
  }, "button.small");
  const advice = "The bed runs straight between its corners, and level beyond them. Empty a corner to remove it.";
  return edit("Change the bed", form, ({ corners: given = [] }) => {
    /** @type {Json} */
    const bed = {};
    for (const [n, { x, height }] of Object.entries(given)) {
      if (!x || !height) throw refusal(`corners.${n}.${x ? "height" : "x"}`, "A corner needs both x and a height.");
      if (x in bed) throw refusal(`corners.${n}.x`, "Two corners have this x. Give a step a small length.");
      bed[x] = height;
    }
    // The old corners go first, so that the service lets a new one at the same place take over.
    const gone = Object.fromEntries(corners.map(([x]) => [`${x.toExponential()} m`, null]));
    return { bed: Object.keys(bed).length ? { ...gone, ...bed } : null };
  }, { content: [h("p", {}, advice), h("p", {}, another)] });
}

/**
 * The first of name1, name2 and so on that is free.
 * @param {string} stem
 * @param {string[]} taken
 */
function nextFree(stem, taken, first = 1) {
  let number = first;
  while (taken.includes(stem + number)) number += 1;
  return stem + number;
}

/**
 * @param {string} kind
 * @param {Partial<Channel>} channel
 * @returns {Fields}
 */
function channelFields(kind, channel) {
  const { keys, gain } = CHANNEL_KINDS[kind];
  const bodies = { "": "None", ...choicesOf(Object.keys(rig.bodies ?? {})) };
  /** @type {Field[]} */
  const own = [
    length("x", "From the paddle", channel.x),
    length("z", "Above still water", channel.z),
    length("width", "Crest width", channel.width),
    { key: "degree", label: "Degree", choices: choicesOf(DEGREES), value: channel.degree },
    { key: "body", label: "Body", choices: bodies, value: channel.body },
    { key: "unit", label: "Unit", value: channel.unit, hint: "degC" },
  ];
  return [
    ...own.filter(({ key }) => keys.includes(key)),
    { key: "device", label: "Device", choices: choicesOf(Object.keys(rig.devices)), value: channel.device },
    { key: "input", label: "Input", value: channel.input },
    { key: "gain", label: "Nominal gain", value: channel.gain, hint: gain },
  ];
}

/** @param {boolean} isProbe */
export function addChannel(isProbe) {
  const channels = Object.values(rig.channels);
  const like = waveProbes().at(-1) ?? channels.at(-1);
  const [, stem, number] = String(like?.input).match(/^(.*?)(\d+)$/) ?? ["", "ai", "0"];
  const used = channels.filter(({ device }) => device === like?.device).map(({ input }) => String(input));
  const usual = {
    device: like?.device,
    input: nextFree(stem, used, Number(number)),
    gain: isProbe && like?.kind === "elevation" ? like.gain : undefined,
  };
  const others = Object.entries(CHANNEL_KINDS).slice(1).map(([kind, { label }]) => [kind, label]);
  const form = new Form(({ kind = isProbe ? "elevation" : others[0][0] }) => [
    { key: "name", label: "Name", value: isProbe ? nextFree("wp", Object.keys(rig.channels)) : "" },
    !isProbe && { key: "kind", label: "Kind", choices: Object.fromEntries(others) },
    ...channelFields(kind, usual),
  ]);
  return edit(isProbe ? "Add a probe" : "Add a channel", form, ({ name, ...channel }) =>
    ({ channels: { [newName(name, rig.channels)]: { kind: "elevation", ...channel } } }));
}

/** @param {Channel} channel */
export function changeChannel(channel) {
  const form = new Form(() => channelFields(channel.kind, channel));
  const before = form.values();
  // Only what was changed is sent, so that the rest stays in the file as it was written.
  return edit(`Change ${channel.name}`, form, (after) => {
    const changed = Object.keys({ ...before, ...after }).filter((key) => before[key] !== after[key]);
    return { channels: { [channel.name]: Object.fromEntries(changed.map((key) => [key, after[key] ?? null])) } };
  });
}

/** @param {Channel} channel */
export function removeChannel({ name }) {
  const left = Object.entries(rig.arrays ?? {})
    .filter(([, members]) => members.includes(name))
    .map(([array, members]) => ({ array, members: members.filter((member) => member !== name) }));
  const arrays = Object.fromEntries(left.map(({ array, members }) => [array, members.length ? members : null]));
  const content = [
    h("p", {}, "It leaves the rig file. Stored runs keep its samples."),
    left.map(({ array }) => h("p", {}, `It also leaves the array ${array}.`)),
  ];
  const act = () => changeSetup({ channels: { [name]: null }, ...(left.length > 0 && { arrays }) });
  return ask({ title: `Remove ${name}?`, verb: "Remove", content, act });
}

/** @param {string} [existing] */
export function changeArray(existing) {
  const members = rig.arrays?.[existing ?? ""] ?? [];
  const probes = waveProbes().sort((a, b) => (a.x ?? 0) - (b.x ?? 0));
  const form = new Form(() => [
    !existing && { key: "name", label: "Name", wide: true },
    ...probes.map(({ name, x = 0 }, n) =>
      ({ key: `probes.${n}`, label: `${name} at ${tankLength(x)}`, check: name, value: members.includes(name) })),
  ]);
  return edit(existing ? `Change the array ${existing}` : "Add an array", form, ({ name, probes: ticked = [] }) =>
    ({ arrays: { [existing ?? newName(name, rig.arrays ?? {})]: ticked.filter(Boolean) } }));
}

/** @param {string} name */
export function removeArray(name) {
  const act = () => changeSetup({ arrays: { [name]: null } });
  return ask({ title: `Remove the array ${name}?`, verb: "Remove", content: h("p", {}, "Its probes stay."), act });
}

/** @param {HTMLElement} body */
export function spacingAdvice(body) {
  const advice = h("p", { role: "status" });
  const form = new Form(() => [
    { key: "lowest", label: "Lowest (Hz)", value: "0.4" },
    { key: "highest", label: "Highest (Hz)", value: "1.5" },
    { key: "probes", label: "Number of probes", value: "3" },
  ]);
  const suggest = action("Suggest", async () => {
    const query = Object.entries(form.values()).map(([key, text]) => [key, text.replace(",", ".")]);
    form.refuse(null);
    const found = await get("/rig/spacing", Object.fromEntries(query)).catch((error) => form.refuseInput(error));
    fill(advice, found && [
      `From the first probe: ${found.offsets.map(tankLength).join(", ")}. `,
      found.resolves ? "That separates reflections over the whole band." : "That is not enough: add a probe.",
    ]);
  });
  form.submitsWith(suggest);
  fill(body, h("div", {}, form.element, suggest, advice));
}
