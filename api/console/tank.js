// A side view of the tank. Lengths along it are to scale; heights and the paddle's travel are enlarged.

import { h } from "./dom.js";
import { COLOURS } from "./plots.js";
import { inUnit, rounded, tankUnit } from "./units.js";

const [LEFT, RIGHT, LEVEL, BED] = [70, 985, 85, 160];

export function tankView(rig) {
  const along = (x) => LEFT + ((RIGHT - LEFT) * x) / rig.tank.length;
  const down = (height) => BED - ((BED - LEVEL) * height) / rig.tank.depth;
  const moving = [], add = (element, mount, x) => (moving.push({ element, mount, x }), element);
  const probes = Object.values(rig.channels).filter((channel) => channel.kind === "elevation");
  const rows = [...probes].sort((a, b) => a.x - b.x);
  const dots = probes.map((probe, place) => h("circle", { r: 5, cy: LEVEL, fill: COLOURS[place % COLOURS.length] }));
  const probeMarks = probes.map((probe, place) => {
    const top = 14 + 15 * (rows.indexOf(probe) % 3);
    return add(h("g", {}, h("line", { y1: top + 3, y2: LEVEL + 30 }), h("text", { y: top }, probe.name), dots[place]), probe.mount, probe.x);
  });
  const places = new Map(Object.values(rig.models ?? {}).map((model) => [model.x, model]));
  const models = [...places.values()].map((model) => {
    const shape = model.orientation === "horizontal"
      ? h("circle.model", { r: 7, cy: (LEVEL + BED) / 2 })
      : h("rect.model", { x: -4, width: 8, y: LEVEL - 22, height: down(model.bottom_gap ?? 0) - LEVEL + 22 });
    return add(h("g", {}, shape), model.mount, model.x);
  });
  const bodies = Object.entries(rig.bodies ?? {}).map(([name, { x }]) =>
    add(h("g", {}, h("rect.model", { x: -9, width: 18, y: LEVEL - 8, height: 20, rx: 4 }), h("text", { y: LEVEL + 28 }, name)), "tank", x));
  const corners = Object.entries(rig.tank.bed ?? {}).map(([x, height]) => [Number(x), height]).sort(([a], [b]) => a - b);
  const outline = corners.length ? [...corners, [rig.tank.length, corners.at(-1)[1]]] : [];
  const slope = outline.map(([x, height]) => `${along(x)},${Math.min(Math.max(down(height - corners[0][1]), 5), BED)}`);
  const kind = rig.wavemaker?.kind;
  const paddle = h("polygon.paddle", { visibility: kind ? "visible" : "hidden", points: kind === "wedge" ? "-26,40 14,40 -26,135" : `-10,45 0,45 0,${BED} -10,${BED}` });
  const ticks = [0, 0.25, 0.5, 0.75, 1].map((share) => {
    const x = share * rig.tank.length;
    return h("text", { x: along(x) - (share === 1) * 12, y: BED + 22 }, `${rounded(inUnit(x, tankUnit()), 3)} ${tankUnit()}`);
  });
  const element = h(
    "svg.tank", { viewBox: "0 0 1000 188", role: "img", "aria-label": "Side view of the tank" },
    h("rect.water", { x: LEFT - 30, y: LEVEL, width: RIGHT - LEFT + 30, height: BED - LEVEL }),
    h("rect.solid", { x: LEFT - 30, y: BED, width: RIGHT - LEFT + 30, height: 5 }),
    h("polygon.solid", { points: `${RIGHT - 110},${BED} ${RIGHT},${LEVEL - 15} ${RIGHT},${BED}` }),
    h("polygon.solid", { points: slope.length ? `${slope.join(" ")} ${RIGHT},${BED}` : "" }),
    models, bodies, probeMarks, paddle, ticks,
  );
  const paddleChannel = Object.values(rig.channels).find((channel) => channel.kind === "paddle_position")?.name;

  /** `latest` holds each channel's newest value, and `tracks` where the traverse and the carriage are. */
  function update(latest, tracks) {
    for (const { element, mount, x } of moving) {
      const home = rig[mount]?.home ?? rig[mount]?.start;
      element.setAttribute("transform", `translate(${along(x + (mount in tracks ? tracks[mount] - home : 0))})`);
    }
    probes.forEach((probe, place) => dots[place].setAttribute("cy", LEVEL - 28 * Math.tanh((8 * (latest[probe.name] ?? 0)) / rig.tank.depth)));
    const travel = (25 * (latest[paddleChannel] ?? 0)) / (rig.wavemaker?.limits.position ?? 1);
    const motion = { wedge: `translate(0 ${travel})`, flap: `rotate(${travel * 0.7} 0 ${BED})` }[kind] ?? `translate(${travel})`;
    paddle.setAttribute("transform", `translate(${LEFT}) ${motion}`);
  }
  update({}, {});
  return { element, update };
}
