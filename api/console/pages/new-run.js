// Describing a run, and seeing what it would do before it does it.

import { get, post, start } from "../api.js";
import { action, card, figure, fill, h, settled, warnings } from "../dom.js";
import { choicesOf, Form } from "../form.js";
import { draw, scaled } from "../plots.js";
import { duration, inUnit, rounded, tankUnit, waveUnit } from "../units.js";

const KINDS = { regular: "Regular", jonswap: "JONSWAP", pm: "Pierson–Moskowitz", tma: "TMA", focused: "Focused group", stream_function: "Stream function", solitary: "Solitary", still: "Still water" };
const typed = {};

function fields(rig, envelope, { procedure = "record", "wave.kind": chosen = "regular", _by: by = "period" }) {
  const kind = rig.wavemaker ? chosen : "still";
  const unit = waveUnit(), models = Object.keys(rig.models ?? {}), isSea = ["jonswap", "pm", "tma"].includes(kind);
  const period = Number(Math.min(Math.max(1.7 * Math.sqrt(rig.tank.depth), 0.8), 2).toFixed(1));
  const highest = envelope.height[envelope.frequency.findIndex((frequency) => frequency >= 1 / period)];
  const length = (key, label, metres) => ({ key, label, unit, memory: key + unit, value: rounded(inUnit(metres), 1) });
  const usual = Math.min(0.08 * rig.tank.depth, 0.4 * highest);
  const procedures = {
    record: "Record waves",
    ...(models.length && { loading: "Wave loading on a model" }),
    ...(rig.traverse && { waveform: "Waveform traverse" }),
    ...(rig.carriage && models.length && { tow: "Tow a model" }),
  };
  const isDriven = Boolean(rig.wavemaker?.device), source = rig.start_trigger?.source ?? (isDriven ? "flumelab" : "outside");
  const hasTrigger = rig.start_trigger && source === "outside";
  const tune = isDriven && ({ regular: "height", focused: "focus" }[kind] ?? (isSea && "spectrum"));
  return [
    { key: "procedure", label: "Measure", choices: procedures, wide: true },
    ["loading", "tow"].includes(procedure) && { key: "model", label: "Model", choices: choicesOf(models) },
    procedure === "tow" && { key: "speed", label: "Speed", unit: `${tankUnit()}/s`, value: "0.3" },
    rig.wavemaker && { key: "wave.kind", label: "Wave", choices: KINDS },
    ["regular", "stream_function", "solitary"].includes(kind) && length("wave.height", "Height", usual),
    kind === "regular" && { key: "_by", label: "Given by", choices: { period: "Period", frequency: "Frequency" } },
    (kind === "stream_function" || (kind === "regular" && by === "period")) && { key: "wave.period", label: "Period", unit: "s", value: period },
    kind === "regular" && by === "frequency" && { key: "wave.frequency", label: "Frequency", unit: "Hz", value: rounded(1 / period, 2) },
    isSea && length("wave.hm0", "Hm0", 0.7 * usual),
    kind === "focused" && length("wave.crest", "Crest", 0.5 * usual),
    (isSea || kind === "focused") && { key: "wave.peak_period", label: "Peak period", unit: "s", value: period },
    kind === "focused" && { key: "wave.x", label: "Focus at", unit: tankUnit(), memory: `x${tankUnit()}`, value: rounded(inUnit(rig.tank.length / 2, tankUnit()), 2) },
    ["jonswap", "tma", "focused"].includes(kind) && { key: "wave.gamma", label: "Gamma", value: "3.3" },
    isSea && { key: "wave.seed", label: "Seed", value: "1" },
    { key: "scan.duration", label: "Scan for", unit: "s", memory: `scan${isSea}`, value: isSea ? "300" : "20" },
    { key: "scan.rate", label: "Scan rate", unit: "Hz", value: "50" },
    { key: "scan.start", label: "Scan starts", unit: "s", hint: isDriven ? "when steady" : "at once", value: hasTrigger && !isDriven ? "trigger" : "" },
    { key: "depth", label: "Depth", unit, memory: `depth${unit}`, hint: rounded(inUnit(rig.tank.depth)) },
    { key: "repeat", label: "Repeats", value: "1" },
    (isSea || ["regular", "focused"].includes(kind)) && rig.wavemaker.kind !== "wedge" && { key: "wave.order", label: "Second order", check: 2 },
    tune && { key: "wave.tune", label: `Tune the ${tune} first`, check: [tune] },
    rig.wavemaker?.absorption && { key: "absorb", label: "Absorption", choices: { "": "With waves", true: "On, even in still water", false: "Off" } },
    { key: "name", label: "Name", hint: "optional", wide: true },
  ];
}

/** Every move beside the waves. A long walk of the traverse is folded away. */
function movesOf({ moves }) {
  const list = (some) => h("ul", { "aria-label": "Moves" }, some.map(({ text }) => h("li", {}, text)));
  const rest = moves.slice(6);
  return moves.length > 0 && [list(moves.slice(0, 6)), rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more moves`), list(rest))];
}

const longWaves = ({ long_wave_stroke: stroke, long_wave_cutoff: cutoff }) =>
  stroke != null && figure(`Stroke for long waves, from ${rounded(cutoff, 2)} Hz`, `±${rounded(inUnit(stroke), 3)} ${waveUnit()}`);

const reserve = ({ absorption }) => absorption && figure("Stroke in reserve", `±${rounded(inUnit(absorption.reserve), 3)} ${waveUnit()}`);

export async function newRun(page, { rig }) {
  const envelope = rig.wavemaker ? await get("/rig/envelope", { highest: 3, points: 57 }) : { frequency: [], height: [], limit: [] };
  const [summary, path, place, echo] = [h("div"), h("div.plot"), h("div.plot"), h("div.plot")];
  const absorbing = card("Designed re-reflection", echo);
  const refresh = settled(async (isLatest) => {
    const plan = await post("/runs/preview", form.values()).catch((error) => error);
    if (isLatest()) show(plan instanceof Error ? null : plan, plan instanceof Error ? plan : null);
  });
  const form = new Form((values) => fields(rig, envelope, values), refresh, typed);
  const go = action("Start", async () => {
    const run = await start("/runs", form.values()).catch((error) => (error.status === 422 ? form.refuse(error) : Promise.reject(error)));
    if (run) location.hash = "#/live";
  }, "button.primary");
  fill(page, h("div.split", {},
    card("New run", form.element, go, h("p.quiet", {}, "Any unit may be typed, such as 2 in or 5 min.")),
    h("div.stack", {}, card("The plan", summary, rig.wavemaker && path), absorbing, rig.wavemaker && card("The wave in the rig's envelope", place))));

  function show(plan, error) {
    form.refuse(error);
    const shares = Object.entries(plan?.usage ?? {}).map(([limit, share]) => figure(`${limit} limit`, `${Math.round(100 * share)} %`));
    const repeats = Number(form.values().repeat ?? 1);
    fill(summary, plan ? [h("div.figures", {}, figure("Run time", duration(repeats * plan.duration)), shares, longWaves(plan), reserve(plan)), movesOf(plan), warnings(plan.warnings)] : h("p.quiet", {}, "This run cannot be made."));
    const scan = plan?.scan && { type: "rect", yref: "paper", y0: 0, y1: 1, x0: plan.scan.start, x1: plan.scan.start + plan.scan.points * plan.scan.interval };
    const shapes = scan ? [{ ...scan, fillcolor: "#2b8a3e22", line: { width: 0 }, name: "scan", showlegend: true }] : [];
    draw(path, "time (s)", waveUnit(), plan ? [{ name: "paddle", x: plan.path.time, y: scaled(plan.path.position, inUnit(1)) }] : [], { shapes });
    absorbing.hidden = !plan?.absorption;
    if (plan?.absorption) draw(echo, "frequency (Hz)", "share of the echo", [{ name: "re-reflection", x: plan.absorption.frequencies, y: plan.absorption.re_reflection }], { xaxis: { type: "log" } });
    const wave = plan?.spec.wave ?? {}, height = wave.height ?? wave.hm0 ?? 2 * wave.crest;
    const edge = { name: "highest regular wave", x: envelope.frequency, y: scaled(envelope.height, inUnit(1)), text: envelope.limit, fill: "tozeroy", fillcolor: "#0b6bcb18" };
    const mark = { name: "this wave", x: [plan?.frequency], y: [inUnit(height)], mode: "markers", marker: { size: 13 } };
    draw(place, "frequency (Hz)", `height (${waveUnit()})`, height ? [edge, mark] : [edge]);
  }
  refresh();
}
