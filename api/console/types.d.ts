// What the console reads of the API's answers, and the shapes that its modules share. Only tsc reads this file.

declare const Plotly: {
  react(element: HTMLElement, data: Trace[], layout: Json, config: Json): Promise<unknown>;
  purge(element: Element): void;
};

/** A document whose keys the service checks, such as a run spec or a plotly.js layout. */
type Json = Record<string, any>;
type Trace = Json & { name: string };
type Refusal = Error & { status?: number; where?: (string | number)[] };

interface Figure { title?: string; data: Trace[]; layout: Json }
interface PlotElement extends HTMLElement {
  data?: Trace[];
  layout?: Json;
  on?(event: string, listener: (change: Json) => void): void;
}

interface Channel {
  name: string; kind: string; unit: string; device: string; input: string; gain: string; mount: string;
  x?: number; z?: number; width?: number; degree?: string; body?: string; model?: string | string[];
}
interface Model { x: number; mount: string; orientation: string; bottom_gap?: number; submergence?: number }
interface Track { start: number; home?: number }
interface Rig {
  name: string; mode: string; setups: number; formats: string[];
  tank: { length: number; width: number; depth: number; bed?: Record<string, number> };
  devices: Record<string, { driver: string }>;
  channels: Record<string, Channel>;
  arrays?: Record<string, string[]>;
  models?: Record<string, Model>;
  bodies?: Record<string, { x: number }>;
  traverse?: Track;
  carriage?: Track;
  start_trigger?: { source?: string };
  wavemaker?: { kind: string; device?: string; limits: { position: number }; absorption?: { probes: string[] } };
}

interface Prompt { id: number; text: string; unit: string | null; needs_value: boolean }
interface Progress {
  run: number; phase: string; fraction: number; remaining: number; origin: number | null; prompt: Prompt | null;
  flags: string[]; tracks: Record<string, number>;
  absorption: { state: string; stroke_used: number; cut_outs: { start: number; cause: string }[] } | null;
}
interface State {
  mode: string; state: string; reason: string | null; busy: boolean; paused_by: string | null;
  stops: number; setups: number; run: number | null; progress: Progress | null;
  samples: { start: number; interval: number; values: Record<string, (number | null)[]> }[];
  running: {
    probes: Record<string, { height: number; period: number }>;
    drift?: string[]; incident?: number; reflected?: number; kr?: number;
  } | null;
}
interface Reading {
  value: number | null; unit: string; signal: number | null; signal_unit: string; noise: number | null;
  clipped: boolean; zeroed: boolean;
}
interface Readings { channels: Record<string, Reading>; problem: string | null }
interface Calibration {
  run: number; subject: string; kind: string; created: string;
  stale: boolean; in_force: boolean; set_aside: string | null;
}

interface Plan {
  wave: string; character: string; frequency: number | null; duration: number; warnings?: string[];
  usage: Record<string, number>;
  moves?: { text: string }[];
  scan: { start: number; interval: number; points: number } | null;
  long_wave_stroke: number | null; long_wave_cutoff: number;
  absorption: { reserve: number; frequencies: number[]; re_reflection: number[] } | null;
}
interface Preview extends Plan { spec: Json; path: { time: number[]; position: number[] } }
interface Envelope { frequency: number[]; height: number[]; limit: string[] }

interface Labelled { key: string; label: string; meaning: string; value: any; covers: string[]; unknown: string[] }
interface Run {
  id: number; name: string; status: string; role: string; mode: string; spec: Json; plan: Plan;
  ending?: { how: string; why: string } | null;
  error: string | null; warnings: string[]; headlines: Labelled[]; notes: string; tags: string[];
  experiment: number | null; checksum: string | null; created: string; started: string | null; finished: string | null;
}
interface Answer { lines: { topic: string; text: string }[]; doubts: string[] }
interface Traces {
  start: number; end: number; scans: [number, number][];
  channels: { name: string; unit: string; time: number[]; values: (number | null)[] }[];
}
interface Spectrum { name: string; unit: string; frequency: number[]; density: (number | null)[] }

interface Pulse { time: number; sample: number; u95: number }
interface Mark { pulse: number; at: number }
interface Video {
  run: number; id: number; name: string; container: string; codec: string | null; frame_rate: number | null;
  is_damaged: boolean; problem: string | null; conversion: string;
  aligned_by: "offset" | "pulse" | null; offset: number; scale: number; marks: Mark[]; u95: number | null;
}

interface AnalysisOption {
  name: string; takes: "value" | "values" | "flag" | "choice" | "files"; placeholder: string; description: string;
  required: boolean; default: any; choices: string[];
}
interface AnalysisKind { kind: string; description: string; options: AnalysisOption[] }
interface Panel {
  title: string; x_label: string; y_label: string;
  curves: { label: string; style: string; x: number[]; y: (number | null)[] }[];
  bands: { label: string; start: number; end: number }[];
}
interface Analysed { results: Json; headlines: Labelled[]; values: Labelled[]; warnings: string[]; panels: Panel[] }

interface Field {
  /** Dotted, as in a run spec. One that begins with _ only steers the form. */
  key: string;
  label: string;
  /** The keys to its value, where they are not the parts of `key`. */
  path?: string[];
  /** Under which name the form remembers what was typed, if not under `key`. */
  memory?: string;
  value?: string | number | boolean;
  /** What a bare number is in. */
  unit?: string;
  hint?: string;
  help?: string;
  choices?: Record<string, string>;
  /** Makes it a checkbox, which gives this value. */
  check?: unknown;
  /** It takes several values; as a column, on lines of their own. */
  list?: boolean | "column";
  /** It takes one file, or several. */
  file?: "one" | "several";
  wide?: boolean;
  /** It is folded away under "More options". */
  more?: boolean;
}
type Fields = (Field | false | null | undefined | "" | 0)[];
/** What has been typed into a form, by each field's memory. */
type Typed = Record<string, any>;

interface Visit { rig: Rig; argument: string | undefined; signal: AbortSignal }
type Page = (page: HTMLElement, visit: Visit) => Promise<void>;
