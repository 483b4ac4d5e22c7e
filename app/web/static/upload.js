// From a dropped file to a profile.

import { call, Problem } from "./api.js";
import { $ } from "./form.js";
import { count, readNumber, rounded } from "./numbers.js";

const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_PROFILE_BYTES = 4 * 2 ** 20;
const OPTIONS = ["unit", "column", "decimal", "weight_column", "percentile_column", "sheet"];
let file = null;
let latest = 0;

async function savedProfile() {
  try {
    const saved = file.size <= MAX_PROFILE_BYTES ? JSON.parse(await file.text()) : {};
    return [saved, saved.profile].find((profile) => profile?.kind && profile.block_interval_s);
  } catch {
    return undefined;
  }
}

async function read() {
  const saved = await savedProfile();
  if (saved) return { profile: saved, warnings: [], account: "a saved profile" };
  if (file.size > MAX_FILE_BYTES) throw new Problem("too_large", "It is larger than 64 MiB. Use the command kdeep fit.");
  const interval = readNumber($("interval").value);
  if (!(interval > 0)) throw new Problem("input", "Type the block interval in seconds, such as 600.");

  const options = OPTIONS.map((id) => [id, $(id).value.trim()]).filter(([, value]) => value);
  const query = new URLSearchParams([["block_interval_s", interval], ...options]);
  const { profile, summary, warnings } = await call(`v1/profiles/fit?${query}`, file);
  const delays = summary.percentiles.map((point) => `${point.percentile}% within ${rounded(point.delay_s)} s`);
  const account =
    `${count(summary.rows_used)} rows used and ${count(summary.rows_skipped)} skipped ` +
    `(${summary.format}${summary.column ? `, column ${summary.column}` : ""}, in ${summary.unit}). ` +
    `Delays: ${delays.join(", ")}`;
  return { profile, warnings, account };
}

function tell(sentence, bad = false) {
  $("file-read").textContent = sentence;
  $("file-read").classList.toggle("bad", bad);
}

/** `use` gets {profile, warnings}, or {problem} if the file could not be read. */
export function watchUploads(use) {
  async function load() {
    if (!file) return;
    const [turn, name] = [++latest, file.name];
    $("download").hidden = true;
    $("file-options").hidden = false;
    tell(`Reading ${name}…`);
    const outcome = await read().catch((problem) => ({ problem }));
    if (turn !== latest) return;
    if (outcome.problem) tell(`${name}: ${outcome.problem.message}`, true);
    else {
      tell(`${name}: ${outcome.account}.`);
      URL.revokeObjectURL($("download").href);
      const json = JSON.stringify(outcome.profile, null, 1);
      $("download").href = URL.createObjectURL(new Blob([json], { type: "application/json" }));
      $("download").hidden = false;
    }
    use(outcome);
  }

  function take(files) {
    if (!files.length) return;
    // What settled the last file's doubts must not be applied to this one unseen.
    if (file && file.name !== files[0].name) for (const id of OPTIONS) $(id).value = "";
    file = files[0];
    $("file").value = "";
    load();
  }

  $("upload").addEventListener("change", (event) => (event.target.files ? take(event.target.files) : load()));
  $("upload").addEventListener("submit", (event) => event.preventDefault());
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
