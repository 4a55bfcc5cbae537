// @ts-check
// The tank, its channels and its arrays: as they are, and as they read now.

import { feed, get } from "../api.js";
import { action, card, fill, h, settled, table } from "../dom.js";
import { watchReadings, zeroControl } from "../readings.js";
import { onSetupChange } from "../rig.js";
import { channelTable, rowAction } from "../setup/channels.js";
import { addChannel, changeArray, changeBed, changeDepth, removeArray, spacingAdvice } from "../setup/edits.js";
import { bedCorners, tankLength, tankView } from "../tank.js";
import { fold } from "../values.js";

/** @param {Rig} rig */
function arrayTable(rig) {
  const rows = Object.entries(rig.arrays ?? {}).map(([name, members], place) => [
    [h("b", {}, name), place === 0 && h("small", {}, "Used for Kr and for tuning")],
    members.join(", "),
    h("div.row", {}, [
      rowAction("Change", name, () => changeArray(name)),
      rowAction("Remove", name, () => removeArray(name)),
    ]),
  ]);
  return table(["Array", "Probes", "Edit"], rows, "None is named, so flumelab chooses the probes that give Kr.");
}

/** @param {Rig} rig */
function bedInWords(rig) {
  const corners = bedCorners(rig).map(([x, height]) => `${tankLength(height)} high at ${tankLength(x)}`);
  return corners.length ? `The bed is ${corners.join(", ")}.` : "The bed is level.";
}

/** @type {Page} */
export async function setup(page, { rig, signal }) {
  const [drawing, channels, arrays, trouble] = [h("div"), h("div"), h("div"), h("p.error")];
  const trueScale = h("input", { type: "checkbox", onchange: drawTank });
  let tank = tankView(rig);
  let rows = channelTable(rig);

  function drawTank() {
    tank = tankView(rig, { trueScale: trueScale.checked });
    fill(drawing, tank.element, h("p.quiet", {}, bedInWords(rig)));
  }
  const showCalibrations = settled(async () => rows.showCalibrations(await get("/calibrations", { limit: 1000 })), 20);

  function show() {
    rows = channelTable(rig);
    rows.showReadings({});
    drawTank();
    fill(channels, rows.element);
    fill(arrays, arrayTable(rig));
    showCalibrations();
  }

  const titled = (/** @type {HTMLElement} */ heading, /** @type {unknown[]} */ ...controls) =>
    h("div.row.spread", {}, heading, h("div.row", {}, controls));
  fill(
    page,
    card(null, titled(
      h("h1", {}, "Set-up"),
      h("label.row", {}, trueScale, "True scale"),
      action("Change depth", changeDepth),
      action("Change bed", changeBed),
    ), drawing),
    card(null, titled(
      h("h2", {}, "Channels"),
      action("Add a probe", () => addChannel(true)),
      action("Add another channel", () => addChannel(false)),
      h("a.button", { href: "#/calibration" }, "Calibrate"),
    ), trouble, channels, h("p", {}, zeroControl(signal))),
    card(null, titled(h("h2", {}, "Arrays"), action("Add an array", () => changeArray())), arrays),
    fold("Suggest a spacing for an array", spacingAdvice),
  );
  show();
  onSetupChange(show, signal);
  feed.watchRuns(showCalibrations, signal);
  watchReadings(({ channels: readings, problem }) => {
    rows.showReadings(readings);
    tank.update(Object.fromEntries(Object.entries(readings).map(([name, { value }]) => [name, value])));
    fill(trouble, problem);
  }, signal);
}
