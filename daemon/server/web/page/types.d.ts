// What the daemon sends, and the little of dygraphs that the page uses.

type Span = [number, number];
type Row = (number | null)[];

interface LaserReport {
  laser: "on" | "off" | "unknown";
  laser_problem: string | null;
  laser_trip: {name: string; message: string; date: string} | null;
}

interface State extends LaserReport {
  queue: Job[];
  jobs_ended: number;
  last_error: string;
  updates_seen: number;
}

interface Update {
  job: string;
  sweep: number;
  time_s: number;
  errors_rad?: number[];
  rates_rad_per_s?: number[];
  rejection_db?: number;
  best_rejection_db?: number;
  note?: string;
  stage?: string;
}

interface Job {
  job: string;
  kind: string;
  state: string;
  date: string;
  file: string | null;
  error: string | null;
  warnings: string[];
  stage?: string;
  fraction?: number;
  result: Result | null;
}

interface CavityTrim {
  fibre_to_add_m: number;
  phase_rad: number;
  stretch_m: number;
  temperature_k: number;
}

interface Result {
  reliable: boolean;
  reason?: string;
  verdict?: string;
  ratios_only?: boolean;
  cavity_verdicts?: string[];
  scale: string;
  designed_optical_lengths_m: number[];
  optical_lengths_m: number[];
  optical_length_sigmas_m: number[];
  phase_sign_known?: boolean;
  trim?: CavityTrim[];
  performance?: Record<"designed" | "now" | "trimmed", {rejection_db: number; insertion_loss_db: number}>;
  measured_rejection_db?: number;
  noise_floor_db?: number;
  effect_lines?: string[];
  warnings: string[];
}

interface TraceView {
  job: string;
  whole_s: Span;
  window_s: Span;
  dark: number;
  noise: number;
  peak: number;
  rows: [number, number, number | null][];
}

declare class Dygraph {
  static PLUGINS: unknown[];
  static Plugins: {Legend: unknown};
  constructor(element: HTMLElement, rows: Row[], options: object);
  updateOptions(options: object): void;
}
