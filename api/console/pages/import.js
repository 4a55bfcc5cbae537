// Bringing in another system's record, after a look at how it is read.

import { upload } from "../api.js";
import { action, card, figure, fill, h, settled, table, warnings } from "../dom.js";
import { choicesOf, Form } from "../form.js";
import { draw } from "../plots.js";
import { written } from "../units.js";

const FOUND = { "": "As found" };
const FIELDS = [
  { key: "rate", label: "Rate", unit: "Hz", hint: "if it has no time" },
  { key: "unit", label: "Unit", hint: "if it has none" },
  { key: "time", label: "Time column", hint: "a name, or none" },
  { key: "time_unit", label: "Time unit", hint: "such as ms" },
  { key: "decimal", label: "Decimal mark", choices: { ...FOUND, ...choicesOf(["point", "comma"]) } },
  { key: "separator", label: "Separator", choices: { ...FOUND, ...choicesOf(["comma", "semicolon", "tab", "space"]) } },
  { key: "date_order", label: "Date order", choices: { ...FOUND, dmy: "Day first", mdy: "Month first" } },
  { key: "encoding", label: "Encoding", hint: "such as cp1251" },
  { key: "group", label: "Group", hint: "or sheet" },
  { key: "resample", label: "Resample", check: true },
  { key: "name", label: "Name", hint: "the file's, if left out", wide: true },
];

export async function importing(page) {
  const [about, plot] = [h("div", {}, h("p.quiet", {}, "CSV and other text, LVM, TDMS, catman, xlsx, MATLAB, HDF5, NetCDF or Parquet.")), h("div.plot", { hidden: true, "data-mode": "imported" })];
  const refresh = settled(async (isLatest) => {
    if (!file.files.length) return;
    keep.disabled = true;
    fill(about, h("p.quiet", {}, "Reading…"));
    const found = await upload("/records/preview", file.files, form.values()).catch((error) => error);
    if (isLatest()) await show(found);
  }, 400);
  const file = h("input", { type: "file", "aria-label": "Record file", onchange: refresh }), form = new Form(() => FIELDS, refresh);
  const keep = action("Import", async () => (location.hash = `#/run/${(await upload("/records", file.files, form.values())).id}`), "button.primary");
  keep.disabled = true;
  fill(page, h("div.split", {}, card(null, h("h1", {}, "Import a record"), h("p", {}, file), form.element, keep), card("Preview", about, plot)));

  async function show(found) {
    const problem = found instanceof Error ? found.message : found.problem;
    // The messages name the command's options, which are this form's fields.
    const option = problem?.match(/--([a-z-]+)/)?.[1].replace("-", "_");
    form.refuse(problem && { message: problem, where: found.where?.length ? found.where : [option] });
    keep.disabled = Boolean(problem);
    plot.hidden = found instanceof Error;
    if (found instanceof Error) return fill(about, h("p.quiet", {}, "It could not be read."));
    fill(about,
      h("div.figures", {}, figure("Rows", found.rows.toLocaleString()), figure("Rate", found.rate ? `${written(found.rate)} Hz` : "unknown"), figure("Channels", String(found.channels.length))),
      warnings(found.warnings),
      table(["Channel", "Unit", "Mean", "Std", "Missing"], found.channels.map((one) => [one.name, ...["unit", "mean", "std", "missing"].map((key) => written(one[key]))])));
    const traces = found.samples.values.map((y, place) => ({ name: found.channels[place].name, x: found.samples.time ?? undefined, y }));
    await draw(plot, found.samples.time ? "time (s)" : "sample, thinned", "in the file's units", traces);
  }
}
