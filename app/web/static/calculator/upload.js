// The card for the user's own delays: taking a file, reading it again when an option changes, and the download.

import { ownDelays } from "../address.js";
import { known, load, oneAtATime, pause } from "../common/api.js";
import { $, download, onFiles } from "../common/dom.js";
import { Fields } from "../common/fields.js";
import { plainly } from "../common/typed.js";
import { ANOTHER } from "../state.js";
import { change, on, state } from "../store.js";
import { clearOptions, markOptions, optionLabel, optionsNamedBy } from "./file-options.js";
import { fit, savedProfile } from "./file-reading.js";
import { sayProblem, withLabels } from "./notices.js";
import { readChain } from "./question.js";

// A file is sent again only once the typing has paused.
const TYPING_MS = 400;

/** The `file` of delays, the `delays` in the state that came of it, and the promise of its `reading`. */
let source = {};
let isUnitInherited = false;
const nextSignal = oneAtATime();

/** The state's delays may instead be from a link, a saved profile or another chain. */
const hasFile = () => Boolean(source.file) && source.delays === state.delays;
export const isReading = () => hasFile() && Boolean(source.reading);

const presentChain = () => readChain(new Fields(state), known.presets);

/** Why the file was refused, and which of the `options` may settle it. */
function sayRefusal(problem, options) {
  const detail = withLabels(problem.code === "too_large" ? problem.message : sayProblem(problem).detail);
  if (problem.code === "invalid_request" || !options.length) return detail;
  return `${detail} See ${options.map((name) => `“${optionLabel(name)}”`).join(" and ")}.`;
}

/** A unit that was right for the last file can make this one's delays look a thousand times shorter. */
function inheritedUnit() {
  if (!isUnitInherited) return [];
  const unit = $("unit").selectedOptions[0].text.toLowerCase();
  return [{ code: "inherited_unit", message: `It was read in ${unit}, as you chose for the file before. Check that.` }];
}

/** The changes that a saved profile makes. One with another block interval than the preset's is of another chain. */
function savedChanges(saved, name) {
  const changes = { delays: ownDelays(saved, `${name}: a saved profile.`) };
  if (presentChain().interval !== saved.profile.block_interval_s) {
    const { growth, lag } = state;
    Object.assign(changes, { preset: ANOTHER, every: plainly(saved.profile.block_interval_s), growth, lag });
  }
  // A saved preset, and the assumptions of an answer, have the chain's difficulty rule beside its delays.
  if (saved.difficulty_growth > 1) {
    Object.assign(changes, { growth: plainly(saved.difficulty_growth), lag: plainly(saved.difficulty_lag ?? 1) });
  }
  return changes;
}

async function fitted(file, signal) {
  try {
    await load("presets");
    const { account, profile, warnings } = await fit(file, presentChain().interval, signal);
    markOptions([]);
    return ownDelays({ profile, warnings: [...inheritedUnit(), ...warnings] }, `${file.name}: ${account}.`);
  } catch (problem) {
    if (signal.aborted) return null;
    const options = optionsNamedBy(problem);
    markOptions(options, problem.code === "invalid_request");
    const [code, message] = [problem.code === "unauthorized" ? problem.code : "file", sayRefusal(problem, options)];
    return { problem: { code, message, mayPass: problem.mayPass }, origin: `${file.name}: ${message}` };
  }
}

function read(file, { pauseMs = 0, isNew = false } = {}) {
  const signal = nextSignal();
  const isWanted = () => !signal.aborted && hasFile();
  async function work() {
    await pause(pauseMs);
    await load("presets").catch(() => {});
    const saved = await savedProfile(file);
    if (!isWanted()) return;
    if (saved) return change(savedChanges(saved, file.name), { amends: true });
    const delays = await fitted(file, signal);
    if (!isWanted()) return;
    source = { file, delays };
    change({ delays }, { amends: true });
  }
  // Until the file is read, and if the reading is given up, the chain has no delays to answer for.
  const message = `${file.name} was not read to its end. Choose it again.`;
  const delays = { problem: { code: "file", message }, origin: message };
  source = { file, delays, reading: work() };
  change({ delays }, { amends: !isNew });
}

onFiles($("file"), (files) => {
  if (files.length > 1) {
    const message =
      `You dropped ${files.length} files, and none was read. Drop one, or pool them with the command “kdeep fit” and ` +
      "drop the profile that it saves.";
    return change({ delays: { problem: { code: "file", message }, origin: message } });
  }
  if (source.file?.name !== files[0].name) {
    // Options that were set for the last file could misread this one without the user noticing.
    clearOptions();
    isUnitInherited = Boolean($("unit").value);
  }
  return read(files[0], { isNew: true });
});

$("file-only").addEventListener("input", ({ target }) => {
  if (target === $("unit")) isUnitInherited = false;
  read(source.file, { pauseMs: target.options ? 0 : TYPING_MS });
});

on(
  ({ every }) => [every],
  () => hasFile() && read(source.file, { pauseMs: TYPING_MS }),
);

on(
  ({ attempt }) => [attempt],
  ({ delays }) => hasFile() && delays.problem && read(source.file),
);

on(
  ({ delays }) => [delays],
  ({ delays }) => {
    if (source.reading && !hasFile()) {
      nextSignal();
      source = {};
    }
    const isBad = Boolean(delays?.problem) && !isReading();
    $("own").hidden = !delays;
    $("file-only").hidden = !hasFile();
    $("download").hidden = isBad;
    $("file-read").textContent = isReading()
      ? `Reading ${source.file.name}…`
      : (delays?.origin ?? delays?.problem?.message ?? "");
    $("file-read").classList.toggle("bad", isBad);
  },
);

// A click while the file is being read gets the profile that comes of it.
$("download").addEventListener("click", async () => {
  await source.reading;
  const { fields, interval } = presentChain();
  if (state.delays?.profile && interval) download("profile.json", JSON.stringify(fields.profile, null, 1));
});

$("forget-delays").addEventListener("click", () => {
  change({ delays: null });
  $("file").focus();
});
