// The latest trace over its fit. The daemon thins it out for each window, so zooming reaches single samples.
import {ask} from "./daemon.js";
import {find, makePlot, write} from "./elements.js";

const deepestDb = -60;

/**
 * The trace stops at its noise, below which it would only paint over the fit.
 * @param {TraceView} view
 */
function inDecibels(view) {
  const height = view.peak - view.dark;
  /** @type {(value: number, floor: number) => number} */
  const convert = (value, floor) =>
    Math.max(10 * Math.log10(Math.max(value - view.dark, floor) / height), deepestDb);
  return view.rows.map(([time, trace, fit]) =>
    [time, convert(trace, view.noise), fit === null ? null : convert(fit, 0)]);
}

export class TracePlot {
  constructor() {
    /** @type {"whole" | "passband" | Span} What to show, of this scan and of those that follow. */
    this.wanted = "whole";
    /** @type {TraceView | null} */
    this.view = null;
    this.decibels = false;
    this.requests = 0;
    this.plot = makePlot("#trace", {
      labels: ["time", "trace", "fit"],
      xlabel: "Time from the trigger (s)",
      ylabel: "Detector",
      series: {trace: {strokeWidth: 2.5}, fit: {strokeWidth: 1}},
      axes: {x: {digitsAfterDecimal: 6, pixelsPerLabel: 90}, y: {digitsAfterDecimal: 4, axisLabelWidth: 64}},
      zoomCallback: (/** @type {number} */ from, /** @type {number} */ to) => this.show([from, to]),
    });
    find("#trace").addEventListener("dblclick", () => this.show("whole"));
  }

  /** @param {"whole" | "passband" | Span} wanted */
  show(wanted) {
    this.wanted = wanted;
    find("#whole").setAttribute("aria-pressed", String(wanted === "whole"));
    find("#passband").setAttribute("aria-pressed", String(wanted === "passband"));
    this.refresh().catch((error) => write("#trace-name", `cannot be shown: ${error.message}`));
  }

  /**
   * @param {number} factor Of the window's width.
   * @param {number} shift In widths.
   */
  reframe(factor, shift) {
    if (!this.view) return;
    const [from, to] = Array.isArray(this.wanted) ? this.wanted : this.view.window_s;
    const [first, last] = this.view.whole_s;
    const width = Math.max(factor * (to - from), 1e-6 * (last - first));
    const start = Math.min(Math.max((from + to) / 2 + (shift - 0.5) * width, first), last - width);
    this.show(width >= last - first ? "whole" : [start, start + width]);
  }

  toggleDecibels() {
    this.decibels = !this.decibels;
    find("#decibels").setAttribute("aria-pressed", String(this.decibels));
    this.draw();
  }

  async refresh() {
    let query = `columns=${Math.min(Math.max(find("#trace").clientWidth, 100), 4000)}`;
    if (this.wanted === "passband") query += "&passband=1";
    if (Array.isArray(this.wanted)) query += `&from=${this.wanted[0]}&to=${this.wanted[1]}`;
    const request = ++this.requests;
    const view = await ask(`trace?${query}`);
    if (request !== this.requests) return; // A later window has been asked for meanwhile.
    this.view = view;
    this.draw();
  }

  draw() {
    const view = this.view;
    write("#trace-name", view ? `of ${view.job}` : "no scan since the daemon started");
    if (!view) return;
    this.plot.updateOptions({
      file: this.decibels ? inDecibels(view) : view.rows,
      dateWindow: view.window_s,
      valueRange: this.decibels ? [deepestDb, 2] : null,
      ylabel: this.decibels ? "dB from the tallest peak" : "Detector (V)",
    });
  }
}
