// From a dropped file to a profile.

import { call, Problem } from "./api.js";
import { chooseOwn, OWN, setOwn } from "./chains.js";
import { $ } from "./dom.js";
import { readField } from "./fields.js";
import { clearOptions, markOptions, offerOptions, optionLabel, optionsNamedBy, readOptions } from "./file-options.js";
import { sayProblem } from "./notices.js";
import { counted, exact, up } from "./numbers.js";
import { followUnit } from "./sums.js";

const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_PROFILE_BYTES = 4 * 2 ** 20;
let file = null;
let failed = false;
let underWay = new AbortController();
let changed = null;

async function savedProfile() {
  try {
    const saved = file.size <= MAX_PROFILE_BYTES ? JSON.parse(await file.text()) : {};
    return [saved, saved.profile].find((profile) => profile?.kind && profile.block_interval_s);
  } catch {
    return undefined;
  }
}

async function read(signal) {
  const saved = await savedProfile();
  if (saved) return { profile: saved, account: `a saved profile, with a block every ${saved.block_interval_s} s` };
  if (file.size > MAX_FILE_BYTES) throw new Problem("too_large", "It is larger than 64 MiB. Use the command kdeep fit.");
  const interval = readField("interval");
  if (interval instanceof Problem) throw interval;

  await offerOptions();
  const { profile, summary, warnings } = await call(`v1/profiles/fit?${readOptions(interval)}`, file, signal);
  const delays = summary.percentiles.map((point) => `${point.percentile}% within ${exact(up(point.delay_s, 4))} s`);
  const account =
    `${counted(summary.rows_used, "row")} used and ${exact(summary.rows_skipped)} skipped ` +
    `(${summary.format}${summary.column ? `, column ${summary.column}` : ""}, in ${summary.unit}). ` +
    `Delays: ${delays.join(", ")}`;
  return { profile, warnings, account };
}

/** Why the file was refused, and which of the `options` may settle it. */
function sayRefusal(problem, options) {
  const { headline, detail } = sayProblem(problem);
  if (problem.code === "unauthorized") return headline;
  if (problem.code === "invalid_request" || !options.length) return detail;
  return `${detail} See ${options.map((name) => `“${optionLabel(name)}”`).join(" and ")}.`;
}

function tell(sentence, bad = false) {
  $("file-read").textContent = sentence;
  $("file-read").classList.toggle("bad", bad);
}

function offerDownload(profile) {
  URL.revokeObjectURL($("download").href);
  $("download").href = URL.createObjectURL(new Blob([JSON.stringify(profile, null, 1)], { type: "application/json" }));
  $("download").hidden = false;
}

async function load() {
  underWay.abort();
  const [{ signal }, { name }] = [(underWay = new AbortController()), file];
  failed = false;
  $("download").hidden = true;
  tell(`Reading ${name}…`);
  setOwn({ problem: new Problem("reading", "If other files are in the queue, this can take a few minutes.") });
  chooseOwn();
  followUnit();
  changed();

  const { problem, account, ...delays } = await read(signal).catch((error) => ({ problem: error }));
  if (signal.aborted) return;
  failed = Boolean(problem);
  const options = problem ? optionsNamedBy(problem) : [];
  markOptions(options);
  if (problem) {
    const reason = sayRefusal(problem, options);
    tell(`${name}: ${reason}`, true);
    setOwn({ problem: new Problem(problem.code === "unauthorized" ? problem.code : "file", reason, problem.mayPass) });
  } else {
    tell(`${name}: ${account}.`);
    offerDownload(delays.profile);
    setOwn(delays);
  }
  changed();
}

function take(files) {
  if (!files.length) return;
  // Options that were set for the last file could misread this one without the user noticing.
  if (file && file.name !== files[0].name) clearOptions();
  file = files[0];
  $("file").value = "";
  chooseOwn();
  followUnit({ isNewChain: true });
  load();
}

export function retryUpload() {
  if (failed && $("preset").value === OWN) load();
}

/** `onChange` is called whenever the user's own delays change. */
export function watchUploads(onChange) {
  changed = onChange;
  $("interval").addEventListener("input", () => readField("interval"));
  $("upload").addEventListener("change", ({ target }) => {
    if (target.files) take(target.files);
    else if (file) load();
  });
  // Anywhere on the page: a near miss would otherwise make the browser open the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files);
    });
  }
}
