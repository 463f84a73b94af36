// Follows the daemon, and wires up the buttons and their keys.
import {ask} from "./daemon.js";
import {find, write} from "./elements.js";
import {ScanHistory} from "./history.js";
import {PhaseView} from "./phases.js";
import {showResult} from "./result.js";
import {TracePlot} from "./trace.js";

const pollMs = 200;
const silenceMs = 2000; // After this long without an answer, the laser's state is no longer known.
const keySwitch = "The laser may be on: turn its key switch.";

const tracePlot = new TracePlot();
const scanHistory = new ScanHistory();
const phaseView = new PhaseView();
let updatesSeen = 0;
/** @type {number | null} As the daemon last said; null while it does not answer. */
let jobsEnded = null;
let offFailure = "";

/**
 * @param {LaserReport["laser"]} state
 * @param {string} alarm
 */
function showLaser(state, alarm) {
  const words = {on: "Laser is ON", off: "Laser is off", unknown: "Laser unknown"}[state];
  write("#laser", words).dataset.state = state;
  document.title = `Etalon: laser ${state}`;
  write("#alarm", alarm);
}

/** @param {State} state */
function showState(state) {
  if (state.laser === "off") offFailure = "";
  let alarm = state.last_error ? `The last job failed: ${state.last_error}.` : "";
  if (state.laser_trip) alarm = `The laser tripped: ${state.laser_trip.message}.`;
  if (state.laser === "unknown") alarm = `${keySwitch} (${state.laser_problem})`;
  showLaser(state.laser, offFailure || alarm);

  const [job, ...waiting] = state.queue;
  const more = waiting.length > 0 ? ` (${waiting.length} more queued)` : "";
  write("#stage", job ? `${job.job}: ${job.stage || job.state}${more}` : "Idle");
  find("#progress").setAttribute("value", String(job && job.fraction ? job.fraction : 0));
  find("#result").classList.toggle("stale", state.last_error !== "");
  phaseView.markAge(job);
}

function pause() {
  return new Promise((resolve) => setTimeout(resolve, pollMs));
}

async function followState() {
  for (;; await pause()) {
    try {
      /** @type {State} */
      const state = await ask("state", {timeoutMs: silenceMs});
      showState(state);
      jobsEnded = state.jobs_ended;
      updatesSeen = state.updates_seen;
    } catch (error) {
      showLaser("unknown", `The daemon does not answer. ${keySwitch} After a restart, see 'etalon status'.`);
      write("#stage", "Not connected");
      find("#result").classList.add("stale");
      phaseView.markAge(undefined);
      jobsEnded = null;
    }
  }
}

/** A loop of its own, so that the laser's state never waits for a plot. */
async function followScans() {
  for (let shown = -Infinity; ; await pause()) {
    const ended = jobsEnded;
    if (ended === null || ended === shown) continue;
    try {
      await Promise.all([scanHistory.fetchNewest(ended - shown + 1), tracePlot.refresh()]);
      showResult(scanHistory.scans.find((scan) => scan.state !== "running"));
      shown = ended;
    } catch (error) {
      write("#notes", `The latest scan cannot be shown: ${error}`);
    }
  }
}

async function followUpdates() {
  for (let shown = 0; ; await pause()) {
    const seen = updatesSeen;
    if (seen === shown) continue;
    try {
      // More may have come since they were counted, and a daemon that has restarted counts from 0.
      await phaseView.fetchNewest(seen > shown ? seen - shown + 10 : Infinity);
      shown = seen;
    } catch (error) {
      write("#phase-note", `The latest phases cannot be shown: ${error}`);
    }
  }
}

async function switchLaserOff() {
  try {
    /** @type {LaserReport} */
    const report = await ask("laser-off", {method: "POST"});
    offFailure = report.laser === "off" ? "" : `Switching off was not confirmed. ${keySwitch}`;
  } catch (error) {
    offFailure = `Switching off got no answer. ${keySwitch}`;
  }
}

/** @param {KeyboardEvent} event */
function pressKey(event) {
  if (event.key === "Escape") switchLaserOff();
  if (event.ctrlKey || event.altKey || event.metaKey) return;
  const button = document.querySelector(`[data-key~="${CSS.escape(event.key.toLowerCase())}"]`);
  if (!(button instanceof HTMLElement)) return;
  event.preventDefault();
  button.click();
}

for (const [selector, action] of Object.entries({
  "#laser-off": switchLaserOff,
  "#decibels": () => tracePlot.toggleDecibels(),
  "#whole": () => tracePlot.show("whole"),
  "#passband": () => tracePlot.show("passband"),
  "#left": () => tracePlot.reframe(1, -0.3),
  "#right": () => tracePlot.reframe(1, 0.3),
  "#zoom-out": () => tracePlot.reframe(2, 0),
  "#zoom-in": () => tracePlot.reframe(0.5, 0),
})) {
  find(selector).addEventListener("click", action);
}
document.addEventListener("keydown", pressKey);
followState();
followScans();
followUpdates();
