// The tank as it is now.

import { feed, get } from "../api.js";
import { card, figure, fill, h, settled, warnings } from "../dom.js";
import { charts, draw, scaled } from "../plots.js";
import { runTable } from "../summaries.js";
import { tankView } from "../tank.js";
import { duration, inUnit, waveUnit } from "../units.js";

const SPAN = 20;
let recent = {}, recentRun = null;

/** Keep the last seconds of each channel, whichever page is shown. */
export function remember({ run, samples }) {
  if (samples.length && run !== recentRun) [recent, recentRun] = [{}, run];
  for (const { start, interval, values } of samples) {
    for (const [name, fresh] of Object.entries(values)) {
      const kept = recent[name], follows = kept && Math.abs(kept.x.at(-1) + interval - start) < interval;
      const [x, y] = follows ? [kept.x, kept.y] : [[], []], most = Math.ceil(SPAN / interval);
      recent[name] = { x: x.concat(fresh.map((_, place) => start + place * interval)).slice(-most), y: y.concat(fresh).slice(-most) };
    }
  }
}

export async function live(page, { rig, signal }) {
  const tank = tankView(rig), [doing, numbers, cutOuts, runs] = [h("div"), h("div.figures"), h("div"), h("div")];
  const bar = h("progress", { max: 1, value: 0, "aria-label": "Progress of the run" });
  const strips = charts(Object.values(rig.channels), rig).map((chart) => ({ ...chart, plot: h("div.plot") }));
  const cards = strips.map(({ title, plot }) => card(title, plot));
  fill(
    page,
    card(null, h("div.row.spread", {}, doing, h("a.button.primary", { href: "#/new" }, rig.wavemaker?.device ? "Make waves" : "Record")), bar, tank.element, numbers, cutOuts),
    cards[0], h("div.columns", {}, cards.slice(1)), card("Latest runs", runs),
  );
  let origin = 0, isStale = true;

  feed.watch(({ progress, running, busy, samples }) => {
    const flags = [...(progress?.flags ?? []), ...(running?.drift ?? []).map((name) => `${name}: off its zero`)];
    const title = progress ? `Run ${progress.run}: ${progress.phase}` : busy ? "Between steps" : "Nothing is running";
    fill(doing, h("div.row", {}, h("h1", {}, title), progress && h("span.quiet", {}, `${duration(progress.remaining)} left`), flags.map((flag) => h("span.flag", {}, flag))));
    Object.assign(bar, { value: progress?.fraction ?? 0, hidden: !progress });
    const probes = Object.keys(rig.channels).filter((name) => running?.probes[name]).map((name) => {
      const { height, period } = running.probes[name];
      return figure(`${name} height, period`, `${inUnit(height).toPrecision(3)} ${waveUnit()}, ${period.toFixed(2)} s`);
    });
    const heights = ["incident", "reflected"].filter((way) => running?.[way] != null).map((way) => figure(`${way} height`, `${inUnit(running[way]).toPrecision(3)} ${waveUnit()}`));
    const absorption = progress?.absorption;
    const absorbing = absorption && [figure("Absorption", absorption.state), figure("Stroke used", `${Math.round(100 * absorption.stroke_used)} %`)];
    fill(numbers, absorbing, heights, running?.kr != null && figure("Reflection", running.kr.toFixed(2)), probes);
    fill(cutOuts, warnings((absorption?.cut_outs ?? []).map(({ start, cause }) => `Absorption cut out at ${start.toFixed(1)} s: ${cause}.`)));
    const latest = Object.fromEntries(Object.entries(progress ? recent : {}).map(([name, { y }]) => [name, y.at(-1)]));
    tank.update(latest, progress?.tracks ?? {});
    origin = progress ? progress.origin ?? 0 : origin;
    isStale ||= samples.length > 0;
  }, signal);

  feed.watchRuns(settled(async () => fill(runs, runTable(await get("/runs", { limit: 6 }), { empty: "No runs yet." })), 50), signal);

  while (!signal.aborted) {
    const began = performance.now();
    for (const { members, plot, unit, factor } of isStale ? strips : []) {
      const traces = members.map(({ name }) => ({ name, x: (recent[name]?.x ?? []).map((time) => time - origin), y: scaled(recent[name]?.y ?? [], factor) }));
      const end = traces[0].x.at(-1) ?? SPAN;
      await draw(plot, "time (s)", unit, traces, { xaxis: { range: [end - SPAN, end] }, yaxis: traces[0].x.length ? {} : { range: [-1, 1] }, hovermode: false });
    }
    isStale = false;
    // A slow tablet draws less often, and so stays quick to answer a touch.
    await new Promise((wake) => setTimeout(wake, Math.max(150, 2 * (performance.now() - began))));
  }
}
