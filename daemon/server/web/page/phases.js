// A track or a trim as it runs: what to do to each cavity now, and the course of the phases.
import {ask} from "./daemon.js";
import {cavityCards, find, makePlot, showNeedle, signed, write} from "./elements.js";

const mostUpdates = 600;
const sweepsThatKeepANote = 5;
const inks = ["#1f6fc5", "#e07b00", "#2a9d4b", "#d03030", "#8e5ac8", "#7a8794"];
/** A phase this near needs no touch: a filter of four cavities must hold each within 0.04 rad or so. */
const closeEnoughRad = 0.02;

/** @param {number} errorRad */
function advice(errorRad) {
  if (Math.abs(errorRad) <= closeEnoughRad) return "Hold still";
  return errorRad < 0 ? "Stretch or warm" : "Relax or cool";
}

/**
 * @param {Element} card
 * @param {number} m The cavity, from 0.
 * @param {Update} update
 */
function showCavity(card, m, update) {
  const errorRad = update.errors_rad ? update.errors_rad[m] : null;
  write(".name", `Cavity ${m + 1}`, card).style.color = inks[m % inks.length];
  write(".phase", errorRad === null ? "–" : `${signed(errorRad, 3)} rad`, card);
  showNeedle(card, errorRad);
  write(".advice", errorRad === null ? "Not known" : advice(errorRad), card);
  const rates = update.rates_rad_per_s;
  write(".length-error", rates ? `moving by ${signed(rates[m], 3)} rad/s` : "", card);
}

export class PhaseView {
  constructor() {
    /** @type {Update[]} Of one job, the oldest first. */
    this.updates = [];
    /** @type {Dygraph | null} Made once it can be seen, or it would have no size. */
    this.plot = null;
  }

  /** @param {number} count How many updates may be new. */
  async fetchNewest(count) {
    /** @type {Update[]} */
    const fresh = await ask(`updates?limit=${Math.min(count, mostUpdates)}`);
    if (fresh.length === 0) return;
    const earlier = this.updates.filter(({job, sweep}) => job === fresh[0].job && sweep < fresh[0].sweep);
    this.updates = [...earlier, ...fresh].slice(-mostUpdates);
    find("#phases").hidden = false;
    this.show();
  }

  show() {
    const last = this.updates[this.updates.length - 1];
    const seen = this.updates.find((update) => update.errors_rad);
    const cavities = seen && seen.errors_rad ? seen.errors_rad.length : 0;
    write("#phase-job", `${last.job}: ${last.stage || "tracking"}, sweep ${last.sweep}`);
    write("#phase-rejection", last.errors_rad ? `${signed(last.rejection_db, 1)} dB` : "Lost");
    const best = signed(last.best_rejection_db, 1);
    write("#phase-best", last.errors_rad ? `fitted rejection; ${best} at best` : "");
    const noted = this.updates.slice(-sweepsThatKeepANote).filter((update) => update.note).pop();
    write("#phase-note", noted ? `At ${noted.time_s.toFixed(0)} s: ${noted.note}.` : "");
    cavityCards("#phase-cavities", cavities).forEach((card, m) => showCavity(card, m, last));
    if (cavities === 0) return;

    const labels = ["s", ...Array.from({length: cavities}, (_, m) => `cavity ${m + 1}`)];
    const gap = Array(cavities).fill(null);
    const style = {colors: inks, strokeWidth: 2, xlabel: "s", ylabel: "rad"};
    if (!this.plot) this.plot = makePlot("#phase-plot", {labels, ...style});
    const rows = this.updates.map((update) => [update.time_s, ...(update.errors_rad || gap)]);
    this.plot.updateOptions({labels, file: rows});
  }

  /**
   * Old phases must not pass for present ones, and give way to a scan.
   * @param {Job | undefined} running
   */
  markAge(running) {
    const isLive = running !== undefined && this.updates.some((update) => update.job === running.job);
    find("#phases").classList.toggle("stale", !isLive);
    find("#result").hidden = isLive;
    if (running && running.kind === "scan") find("#phases").hidden = true;
  }
}
