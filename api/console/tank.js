// @ts-check
// A side view of the tank, to scale. Heights may be enlarged, by a factor that it states.

import { h } from "./dom.js";
import { colourAt } from "./plots.js";
import { inUnit, rounded, tankUnit } from "./units.js";

const [WIDTH, LEFT, RIGHT] = [1000, 40, 975];
const [ROW, LETTER, DEEPEST, FREEBOARD] = [17, 8.5, 115, 0.3];
const MOST_ROWS = 8;
const FACTORS = [50, 20, 10, 5, 4, 3, 2, 1];

/** @param {number} metres */
export const tankLength = (metres) => `${rounded(inUnit(metres, tankUnit()))} ${tankUnit()}`;

/**
 * The bed's corners in order along the tank, as pairs of x and height.
 * @param {Rig} rig
 */
export const bedCorners = ({ tank }) =>
  Object.entries(tank.bed ?? {}).map(([x, height]) => [Number(x), height]).sort(([a], [b]) => a - b);

/**
 * The level of the bed from end to end, as pairs of x and z, which is up from still water.
 * @param {Rig} rig
 */
function bedOutline(rig) {
  const { length, depth } = rig.tank;
  const corners = bedCorners(rig).map(([x, height], _, all) => [x, height - all[0][1] - depth]);
  return [[0, -depth], ...corners, [length, corners.at(-1)?.[1] ?? -depth]];
}

/**
 * Each label stands to the left of its stem, and above every stem that would cross it.
 * @param {{from: number, to: number}[]} labels From left to right.
 */
function rowsOf(labels) {
  /** @type {number[]} */
  const rows = [];
  for (const { from } of labels) {
    const crossed = rows.filter((_, place) => labels[place].to > from);
    rows.push((Math.max(-1, ...crossed) + 1) % MOST_ROWS);
  }
  return rows;
}

/**
 * Round places along the tank, in m.
 * @param {number} length
 */
function ticksOf(length) {
  const perMetre = inUnit(1, tankUnit());
  const decade = 10 ** Math.floor(Math.log10((length * perMetre) / 8));
  const step = [1, 2, 5, 10].map((one) => (one * decade) / perMetre).find((one) => length / one <= 8) ?? length;
  return Array.from({ length: Math.floor(length / step + 1e-9) + 1 }, (_, place) => place * step);
}

/**
 * @param {Rig} rig
 * @param {{trueScale?: boolean}} options
 */
export function tankView(rig, { trueScale = false } = {}) {
  const { length, depth } = rig.tank;
  const outline = bedOutline(rig);
  const [lowest, highest] = [Math.min, Math.max].map((pick) => pick(...outline.map(([, z]) => z)));
  const perMetre = (RIGHT - LEFT) / length;
  const factor = trueScale ? 1 : FACTORS.find((one) => -lowest * perMetre * one <= DEEPEST) ?? 1;
  const along = (/** @type {number} */ x) => LEFT + perMetre * x;

  const probes = Object.values(rig.channels).filter(({ kind }) => kind === "elevation");
  const placed = Object.values(rig.channels)
    .flatMap((channel) => (channel.x === undefined ? [] : [{ ...channel, x: channel.x }]))
    .sort((a, b) => a.x - b.x);
  const rows = rowsOf(placed.map(({ name, x }) => ({ from: along(x) - LETTER * name.length - 6, to: along(x) })));
  const rim = ROW * (Math.max(0, ...rows) + 1) + 8;
  const level = rim + Math.max(FREEBOARD * depth, highest) * perMetre * factor;
  const down = (/** @type {number} */ z) => level - z * perMetre * factor;
  const floor = down(lowest) + 6;

  /** @type {{element: Element, mount: string, x: number}[]} */
  const carried = [];
  const carry = (/** @type {string} */ mount, /** @type {number} */ x, /** @type {unknown[]} */ ...parts) => {
    const element = h("g", {}, parts);
    carried.push({ element, mount, x });
    return element;
  };
  const dots = probes.map((_, place) => h("circle", { r: 4, cy: level, fill: colourAt(place) }));
  const sensors = placed.map(({ name, x, z, mount }, place) => {
    const dot = dots[probes.findIndex((probe) => probe.name === name)];
    const [top, tip] = [rim - 10 - ROW * rows[place], down(dot ? -0.25 * depth : z ?? 0)];
    const mark = dot ?? h("rect.model", { x: -3, y: tip - 3, width: 6, height: 6 });
    const label = h("text.end", { x: -3, y: top }, name);
    return carry(mount, x, h("line", { y1: top - 10, y2: tip }), label, mark);
  });
  const models = Object.values(rig.models ?? {}).map(({ orientation, mount, x, bottom_gap: gap = 0, submergence }) => {
    const shape = orientation === "horizontal"
      ? h("circle.model", { r: 5, cy: down(-(submergence ?? depth / 2)) })
      : h("rect.model", { x: -3, width: 6, y: rim, height: Math.max(down(gap - depth) - rim, 1) });
    return carry(mount, x, shape);
  });
  const bodies = Object.entries(rig.bodies ?? {}).map(([name, { x }]) => {
    const hull = h("rect.model", { x: -9, width: 18, y: level - 8, height: 18, rx: 4 });
    return carry("tank", x, hull, h("text", { y: level + 26 }, name));
  });
  const arrays = Object.entries(rig.arrays ?? {}).map(([name, members]) => {
    const places = members.map((member) => along(rig.channels[member].x ?? 0));
    const [x1, x2, y] = [Math.min(...places) - 3, Math.max(...places) + 3, floor + 32];
    return [h("line.array", { x1, x2, y1: y, y2: y }), h("text", { x: (x1 + x2) / 2, y: y + 16 }, name)];
  });
  const ticks = ticksOf(length).map((x) => [
    h("line", { x1: along(x), x2: along(x), y1: floor, y2: floor + 5 }),
    h("text", { x: along(x), y: floor + 20 }, tankLength(x)),
  ]);

  const kind = rig.wavemaker?.kind;
  const foot = down(-depth);
  const board = `-7,${rim} 0,${rim} 0,${foot} -7,${foot}`;
  const wedge = `-14,${rim} 12,${rim} -14,${down(-0.6 * depth)}`;
  const paddle = kind ? h("polygon.paddle", { points: kind === "wedge" ? wedge : board }) : null;
  const bed = outline.map(([x, z]) => `${along(x)},${down(z)}`).join(" ");
  const described = placed.map(({ name, x }) => `${name} at ${tankLength(x)}`).join(", ");
  const frame = {
    "viewBox": `0 0 ${WIDTH} ${floor + (arrays.length ? 54 : 26)}`,
    "role": "img",
    "aria-label": `Side view of the tank. ${described}`,
  };
  const drawing = h(
    "svg.tank", frame,
    h("rect.water", { x: LEFT, y: level, width: RIGHT - LEFT, height: floor - level }),
    h("polygon.solid", { points: `${bed} ${RIGHT},${floor} ${LEFT},${floor}` }),
    h("rect.solid", { x: RIGHT, y: rim, width: 6, height: floor - rim }),
    ticks, arrays, models, bodies, sensors, paddle,
  );
  const [long, wide, deep] = [length, rig.tank.width, depth].map(tankLength);
  const size = `${long} long, ${wide} wide and ${deep} deep at the paddle.`;
  const scale = factor === 1 ? "Drawn to true scale." : `Heights are drawn ${factor} times as large as lengths.`;
  const paddleChannel = Object.values(rig.channels).find((one) => one.kind === "paddle_position")?.name ?? "";

  /**
   * @param {Record<string, number | null | undefined>} latest Each channel's newest value.
   * @param {Record<string, number>} tracks Where the traverse and the carriage are.
   */
  function update(latest, tracks = {}) {
    for (const { element, mount, x } of carried) {
      const track = mount === "traverse" ? rig.traverse : rig.carriage;
      const shift = track && mount in tracks ? tracks[mount] - (track.home ?? track.start) : 0;
      element.setAttribute("transform", `translate(${along(x + shift)})`);
    }
    for (const [place, { name }] of probes.entries()) {
      dots[place].setAttribute("cy", Math.min(Math.max(down(latest[name] ?? 0), rim), floor));
    }
    const travel = (latest[paddleChannel] ?? 0) * perMetre;
    const lean = (Math.atan2(travel, foot - level) * 180) / Math.PI;
    const turned = kind === "flap" ? `rotate(${lean} 0 ${foot})` : `translate(${travel})`;
    const moved = kind === "wedge" ? `translate(0 ${travel * factor})` : turned;
    paddle?.setAttribute("transform", `translate(${LEFT}) ${moved}`);
  }
  update({});
  return { element: h("div", {}, drawing, h("p.quiet", {}, `${size} ${scale}`)), update };
}
