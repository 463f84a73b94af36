// The latest scan in large figures: its verdict and rejection, and what to do to each cavity.
import {cavityCards, showNeedle, signed, write} from "./elements.js";

/**
 * One word or two for how a scan came out.
 * @param {Job} scan
 */
export function outcome(scan) {
  if (!scan.result) return scan.state === "done" ? "no design" : scan.state;
  return scan.result.verdict || (scan.result.reliable ? "fitted" : "not reliable");
}

/**
 * What must be said beside that, if anything.
 * @param {Job} scan
 */
export function qualifier(scan) {
  return scan.result && scan.result.ratios_only ? " (ratios only)" : "";
}

/**
 * The result, if its figures may be shown.
 * @param {Job} scan
 */
export function trusted(scan) {
  return scan.result && scan.result.reliable ? scan.result : null;
}

/**
 * The units that the daemon's own tables have for this etalon.
 * @param {Result} result
 */
export function lengthStyle(result) {
  const longest = Math.max(...result.designed_optical_lengths_m);
  const millimetres = {name: "mm", metres: 1e-3};
  const micrometres = {name: "µm", metres: 1e-6};
  if (longest >= 2) return {length: {name: "m", metres: 1}, error: millimetres, decimals: 6};
  if (longest >= 2e-2) return {length: {name: "cm", metres: 1e-2}, error: millimetres, decimals: 4};
  return {length: longest >= 1e-3 ? millimetres : micrometres, error: micrometres, decimals: 4};
}

/**
 * With their signs, in the unit for errors.
 * @param {Result} result
 */
export function lengthErrors(result) {
  const {metres} = lengthStyle(result).error;
  return result.optical_lengths_m.map((length, m) =>
    signed((length - result.designed_optical_lengths_m[m]) / metres, 3));
}

/**
 * @param {Result} result
 * @param {number} m The cavity, from 0.
 */
function lengthTexts(result, m) {
  const {length, error, decimals} = lengthStyle(result);
  const sigma = (Math.ceil(1e3 * result.optical_length_sigmas_m[m] / error.metres) / 1e3).toFixed(3);
  return {
    length: `${(result.optical_lengths_m[m] / length.metres).toFixed(decimals)} ${length.name}`,
    error: `${lengthErrors(result)[m]} ± ${sigma} ${error.name}`,
  };
}

/** @param {CavityTrim} trim */
function advice(trim) {
  const [move, heat] = trim.phase_rad >= 0 ? ["Stretch", "warm"] : ["Relax", "cool"];
  const nanometres = Math.abs(1e9 * trim.stretch_m).toFixed(1);
  return `${move} ${nanometres} nm, or ${heat} ${Math.abs(1e3 * trim.temperature_k).toFixed(1)} mK`;
}

/**
 * @param {Element} card
 * @param {number} m The cavity, from 0.
 * @param {Result | null} result
 */
function showCavity(card, m, result) {
  const trim = result && result.trim ? result.trim[m] : null;
  write(".name", `Cavity ${m + 1}`, card);
  write(".phase", trim ? `${signed(-trim.phase_rad, 3)} rad` : "–", card);
  write(".advice", trim ? advice(trim) : "No trim is known", card);
  showNeedle(card, trim ? -trim.phase_rad : null);

  const texts = result && lengthTexts(result, m);
  write(".length", texts ? texts.length : "–", card);
  const verdict = result && result.cavity_verdicts ? result.cavity_verdicts[m] || "" : "";
  write(".length-error", texts ? `${texts.error} ${verdict}` : "", card).dataset.verdict = verdict;
}

/** @param {Job} scan */
function showCavities(scan) {
  const count = scan.result ? scan.result.designed_optical_lengths_m.length : 0;
  cavityCards("#cavities", count).forEach((card, m) => showCavity(card, m, trusted(scan)));
}

/** @param {Result | null} result */
function showRejection(result) {
  if (!result || !result.performance) {
    write("#rejection", "");
    write("#rejection-note", "");
    return;
  }
  const {now, trimmed} = result.performance;
  const measured = result.measured_rejection_db;
  const [value, source] = measured === undefined ? [now.rejection_db, "fitted"] : [measured, "measured"];
  const floor = measured === undefined ? "" : ` (noise floor ${signed(result.noise_floor_db, 1)})`;
  write("#rejection", `${signed(value, 1)} dB`);
  write("#rejection-note", `${source} rejection${floor}; ${signed(trimmed.rejection_db, 1)} once trimmed`);
}

/** @param {Job} scan */
function notes(scan) {
  const result = scan.result;
  const lines = [scan.error || "", ...scan.warnings];
  if (result) {
    lines.unshift(result.reason || "");
    lines.push(...result.warnings);
    if (result.scale === "nominal") lines.push("there is no frequency scale, so only ratios are measured");
    if (result.phase_sign_known === false) lines.push("all phases may have the opposite sign");
  } else if (scan.state === "done") {
    lines.push("for lengths and phases, scan with --design");
  }
  return [...new Set(lines)].filter(Boolean).map((line) => `${line[0].toUpperCase()}${line.slice(1)}.`);
}

/** @param {Job | undefined} scan */
export function showResult(scan) {
  if (!scan) {
    write("#scan-name", "No scan yet");
    write("#notes", "Start scans with 'etalon scan --design DESIGN --repeat N'. This page cannot.");
    return;
  }
  write("#scan-name", new Date(scan.date).toLocaleString());
  write("#verdict", outcome(scan).toUpperCase() + qualifier(scan)).dataset.verdict = outcome(scan);
  showRejection(trusted(scan));
  showCavities(scan);
  write("#notes", notes(scan).join(" "));
  const result = trusted(scan);
  write("#effects", (result && result.effect_lines || []).join("\n"));
}
