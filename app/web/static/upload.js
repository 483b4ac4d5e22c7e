// The card for the user's own delays: taking a file, reading it again when an option changes, and the download.

import { Problem } from "./api.js";
import { chooseOwn, OWN, ownDelays, setOwn, suggestInterval } from "./chains.js";
import { $, make } from "./dom.js";
import { clearOptions, markOptions, optionLabel, optionsNamedBy } from "./file-options.js";
import { fit, savedProfile } from "./file-reading.js";
import { sayProblem, withLabels } from "./notices.js";
import { followUnit } from "./sums.js";

// A file is sent again only once the typing has paused.
const TYPING_MS = 400;

// It is null while the profile is a saved one, which has nothing to read again.
let file = null;
let isUnitInherited = false;
let failed = false;
let underWay = new AbortController();
let loading = Promise.resolve();
let changed = null;

/** Why the file was refused, and which of the `options` may settle it. */
function sayRefusal(problem, options) {
  const { headline, detail } = sayProblem(problem);
  if (problem.code === "unauthorized") return headline;
  if (problem.code === "invalid_request" || !options.length) return withLabels(detail);
  return `${withLabels(detail)} See ${options.map((name) => `“${optionLabel(name)}”`).join(" and ")}.`;
}

function tell(sentence, bad = false) {
  $("file-read").textContent = sentence;
  $("file-read").classList.toggle("bad", bad);
}

/** Drops the last file, and any reading of it that is under way. */
function forgetFile() {
  underWay.abort();
  [file, failed] = [null, false];
  $("file-only").hidden = $("unit-field").hidden = true;
}

/** Makes a ready profile the chain. `delays` is {profile, warnings}, and `origin` says where it came from. */
export function useProfile(delays, origin) {
  forgetFile();
  setOwn(delays);
  chooseOwn();
  suggestInterval();
  $("download").hidden = false;
  tell(origin);
}

/** A unit that was right for the last file can make this one's delays look a thousand times shorter. */
function inheritedUnit() {
  if (!isUnitInherited) return [];
  const unit = $("unit").selectedOptions[0].text.toLowerCase();
  return [{ code: "inherited_unit", message: `It was read in ${unit}, as you chose for the file before. Check that.` }];
}

async function read(signal, pauseMs) {
  await new Promise((resolve) => setTimeout(resolve, pauseMs));
  if (signal.aborted) return;
  const { name } = file;
  const saved = await savedProfile(file);
  if (signal.aborted) return;
  if (saved) {
    useProfile(saved, `${name}: a saved profile.`);
    changed();
    return;
  }
  $("file-only").hidden = $("unit-field").hidden = false;
  const { problem, account, profile, warnings } = await fit(file, signal).catch((error) => ({ problem: error }));
  if (signal.aborted) return;
  failed = Boolean(problem);
  $("download").hidden = failed;
  const options = problem ? optionsNamedBy(problem) : [];
  markOptions(options, problem?.code === "invalid_request");
  if (problem) {
    const reason = sayRefusal(problem, options);
    tell(`${name}: ${reason}`, true);
    setOwn({ problem: new Problem(problem.code === "unauthorized" ? problem.code : "file", reason, problem.mayPass) });
  } else {
    tell(`${name}: ${account}.`);
    setOwn({ profile, warnings: [...inheritedUnit(), ...warnings] });
  }
  changed();
}

function load(pauseMs = 0) {
  underWay.abort();
  underWay = new AbortController();
  failed = false;
  tell(`Reading ${file.name}…`);
  setOwn({ problem: new Problem("reading", "If other files are in the queue, this can take a few minutes.") });
  changed();
  loading = read(underWay.signal, pauseMs);
}

function refuseSeveral(count) {
  const reason =
    `You dropped ${count} files, and none was read. Drop one, or pool them with the command “kdeep fit” and drop ` +
    "the profile that it saves.";
  forgetFile();
  tell(reason, true);
  setOwn({ problem: new Problem("file", reason) });
  changed();
}

function take(files) {
  if (!files.length) return;
  chooseOwn();
  followUnit({ isNewChain: true });
  $("download").hidden = true;
  if (files.length > 1) return refuseSeveral(files.length);
  if (file?.name !== files[0].name) {
    // Options that were set for the last file could misread this one without the user noticing.
    clearOptions();
    isUnitInherited = Boolean($("unit").value);
  }
  file = files[0];
  $("file").value = "";
  load();
}

/** A click while the file is being read gets the profile that comes of it. */
async function download() {
  await loading;
  const profile = ownDelays()?.profile;
  if (!profile || $("interval").ariaInvalid === "true") return;
  const href = URL.createObjectURL(new Blob([JSON.stringify(profile, null, 1)], { type: "application/json" }));
  make("a", { href, download: "profile.json" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function retryUpload() {
  if (failed && $("preset").value === OWN) load();
}

/** `onChange` is called whenever the user's own delays change. */
export function watchUploads(onChange) {
  changed = onChange;
  $("file").addEventListener("change", () => take($("file").files));
  $("download").addEventListener("click", download);
  $("own").addEventListener("input", ({ target }) => {
    if (target === $("unit")) isUnitInherited = false;
    if (file) load(target.options ? 0 : TYPING_MS);
    else changed();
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
