// @ts-check
// The table of channels: where each is, what it reads now, and whether it is calibrated.

import { action, fill, h, table } from "../dom.js";
import { clippedFlag, readingText } from "../readings.js";
import { tankLength } from "../tank.js";
import { moment } from "../units.js";
import { CHANNEL_KINDS, changeChannel, removeChannel } from "./edits.js";

/**
 * A button of a table's row, whose name says which row.
 * @param {string} verb
 * @param {string} name
 * @param {() => unknown} act
 */
export const rowAction = (verb, name, act) =>
  Object.assign(action(verb, act, "button.small"), { ariaLabel: `${verb} ${name}` });

/**
 * @param {Channel} channel
 * @param {Calibration[]} calibrations Newest first.
 */
function calibrationOf({ name, kind: measures, gain }, calibrations) {
  if (measures === "paddle_position") return ["From the rig file", h("small", {}, gain)];
  const own = calibrations.filter(({ subject, kind }) => subject === name && ["gain", "shunt"].includes(kind));
  const held = own.find((one) => one.in_force);
  if (!held) {
    const reason = own[0]?.set_aside;
    return [h("span.warning", {}, "Not calibrated"), h("small", {}, reason ? `Set aside: ${reason}` : gain)];
  }
  const link = h("a", { href: `#/run/${held.run}` }, held.kind === "shunt" ? "Shunt checked" : "Calibrated");
  return [link, held.stale && h("span.flag", {}, "out of date"), h("small", {}, moment(held.created))];
}

/** @param {Rig} rig */
export function channelTable(rig) {
  const rows = Object.values(rig.channels).map((channel) =>
    ({ channel, reading: h("div.reading"), signal: h("div.reading"), calibration: h("div") }));
  const cells = rows.map(({ channel, reading, signal, calibration }) => {
    const { name, kind, x, device, input } = channel;
    const edits = [
      rowAction("Change", name, () => changeChannel(channel)),
      rowAction("Remove", name, () => removeChannel(channel)),
    ];
    return [
      [h("b", {}, name), h("small", {}, CHANNEL_KINDS[kind]?.label ?? "Paddle position")],
      [h("span.number", {}, x === undefined ? "–" : tankLength(x)), h("small", {}, `${device} ${input}`)],
      reading, signal, calibration,
      kind in CHANNEL_KINDS ? h("div.row", {}, edits) : h("small", {}, "Only in the rig file"),
    ];
  });
  return {
    element: table(["Channel", "Place, input", "Reading", "Signal, noise", "Calibration", "Edit"], cells),

    /** @param {Record<string, Reading | undefined>} readings */
    showReadings(readings) {
      for (const { channel: { name, kind, unit }, reading, signal } of rows) {
        const now = readings[name];
        const zero = now && kind !== "paddle_position" && h("small", {}, now.zeroed ? "zeroed" : "not zeroed");
        fill(reading, h("b", {}, readingText(now?.value, unit)), clippedFlag(now), zero);
        const noise = now && h("small", {}, `${readingText(now.noise, unit)} rms`);
        fill(signal, readingText(now?.signal, now?.signal_unit ?? ""), noise);
      }
    },

    /** @param {Calibration[]} calibrations */
    showCalibrations(calibrations) {
      for (const { channel, calibration } of rows) fill(calibration, calibrationOf(channel, calibrations));
    },
  };
}
