// Numbers in the user's units. The API speaks SI.

const METRES = { mm: 0.001, cm: 0.01, m: 1, in: 0.0254, ft: 0.3048 };

export const waveUnit = () => (localStorage.unit in METRES ? localStorage.unit : "mm");
export const tankUnit = () => (["in", "ft"].includes(waveUnit()) ? "ft" : "m");
export const inUnit = (metres, unit = waveUnit()) => metres / METRES[unit];
export const rounded = (value, figures = 4) => String(Number(value.toPrecision(figures)));
export const isQuantity = (value) => value != null && typeof value === "object" && "u95" in value;

/** The unit in which to show an SI unit, and the factor to it. */
export const shown = (unit) => (unit === "m" ? [waveUnit(), inUnit(1)] : unit.startsWith("m^3") ? [unit.replace("m^3", "L"), 1000] : [unit.replace("*", "·").replace("^2", "²"), 1]);

/** A result, to the figures that its uncertainty allows. It claims no interval that an unknown gain would swamp. */
export function written(result, unknown = []) {
  if (Array.isArray(result)) return result.map((one) => written(one)).join(", ");
  if (isQuantity(result) && unknown.includes("scatter")) result = { ...result, u95: null };
  if (isQuantity(result) && unknown.some((source) => source.startsWith("calibration"))) {
    return `${written(result.u95 < 0.01 * Math.abs(result.value) ? { ...result, u95: null } : result)} (uncalibrated)`;
  }
  if (!isQuantity(result)) return typeof result === "number" ? rounded(result, 6) : String(result ?? "–");
  if (result.value === null) return "not determined";
  const [unit, factor] = result.unit === "m" && Math.abs(result.value) >= 1 ? [tankUnit(), inUnit(1, tankUnit())] : shown(result.unit);
  const [value, u95, suffix] = [result.value * factor, result.u95 * factor, unit === "1" ? "" : ` ${unit}`];
  if (!u95) return rounded(value) + suffix;
  const finest = value ? 4 - Math.floor(Math.log10(Math.abs(value))) : 6;
  const places = Math.max(Math.min(1 - Math.floor(Math.log10(u95)), finest, 6), 0);
  return `${value.toFixed(places)} ± ${Math.max(u95, 10 ** -places).toFixed(places)}${suffix}`;
}

export function duration(seconds) {
  const whole = Math.round(seconds), minutes = Math.floor(whole / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${whole % 60} s` : `${whole} s`;
}

export const moment = (iso) => (iso ? new Date(iso).toLocaleString([], { dateStyle: "short", timeStyle: "short" }) : "–");
