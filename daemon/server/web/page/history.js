// Past scans, as a table and as rejection over time.
import {ask} from "./daemon.js";
import {find, makePlot, signed, write} from "./elements.js";
import {lengthErrors, lengthStyle, outcome, qualifier, trusted} from "./result.js";

const mostScans = 200;

/** @param {Job} scan */
function rejections(scan) {
  const result = trusted(scan);
  if (!result || !result.performance) return [null, null, null];
  const measured = result.measured_rejection_db === undefined ? null : result.measured_rejection_db;
  return [measured, result.performance.now.rejection_db, result.performance.designed.rejection_db];
}

/** @param {Job} scan */
function tableRow(scan) {
  const result = trusted(scan);
  const [measured, fitted] = rejections(scan);
  const date = new Date(scan.date);
  const today = date.toDateString() === new Date().toDateString();
  const row = document.createElement("tr");
  row.title = scan.file || "";
  for (const text of [
    today ? date.toLocaleTimeString() : date.toLocaleString(),
    scan.job,
    outcome(scan) + qualifier(scan),
    result ? `${lengthErrors(result).join("  ")} ${lengthStyle(result).error.name}` : "–",
    signed(measured === null ? fitted : measured, 1),
  ]) {
    row.insertCell().textContent = text;
  }
  row.cells[2].dataset.verdict = outcome(scan);
  return row;
}

export class ScanHistory {
  constructor() {
    /** @type {Job[]} The newest first. */
    this.scans = [];
    this.plot = makePlot("#history", {
      labels: ["scan", "measured", "fitted", "designed"],
      ylabel: "dB",
      drawPoints: true,
      pointSize: 3,
      strokeWidth: 2,
      interactionModel: {},
      series: {designed: {strokePattern: [2, 3], drawPoints: false}},
      axes: {x: {pixelsPerLabel: 110, axisLabelWidth: 100, axisLabelFormatter: this.timeOf.bind(this)}},
    });
  }

  /**
   * Scans are evenly spaced, so that a night's pause does not squeeze today's into a corner.
   * @param {number} place From the oldest that is shown.
   */
  timeOf(place) {
    const scan = this.scans[this.scans.length - 1 - place];
    return scan ? new Date(scan.date).toLocaleTimeString() : "";
  }

  /** @param {number} count How many scans may be new. */
  async fetchNewest(count) {
    /** @type {{scans: Job[], total: number}} */
    const {scans, total} = await ask(`scans?limit=${Math.min(count, mostScans)}`);
    const fresh = new Set(scans.map((scan) => scan.job));
    this.scans = [...scans, ...this.scans.filter((scan) => !fresh.has(scan.job))].slice(0, mostScans);

    write("#scan-count", total > this.scans.length ? `last ${this.scans.length} of ${total}` : `${total}`);
    find("#scans").replaceChildren(...this.scans.map(tableRow));
    const rows = [...this.scans].reverse().map((scan, place) => [place, ...rejections(scan)]);
    if (rows.length === 0) return;
    this.plot.updateOptions({file: rows, dateWindow: [-0.3, Math.max(rows.length, 5) - 0.7]});
  }
}
