// From a file to a profile, and an account of how it was read.

import { call, Problem } from "../common/api.js";
import { offerOptions, readOptions } from "./file-options.js";
import { counted, exact, up } from "../common/numbers.js";

const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_PROFILE_BYTES = 4 * 2 ** 20;

/** A browser refuses to read a file that has changed since it was chosen, and a request with it just fails. */
async function requireUnchanged(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Problem(
      "file",
      "The file has changed or moved since you chose it, or cannot be opened. Choose it again.",
    );
  }
}

/** The file's fields, with its `profile`, if it is a saved profile or a saved reply that holds one. */
export async function savedProfile(file) {
  try {
    const saved = file.size <= MAX_PROFILE_BYTES ? JSON.parse(await file.text()) : {};
    const profile = [saved, saved.profile].find((each) => each?.kind && each.block_interval_s);
    return profile && { ...saved, profile };
  } catch {
    return undefined;
  }
}

/** Has the service fit a profile to a file of delays. */
export async function fit(file, interval, signal) {
  await requireUnchanged(file);
  if (file.size > MAX_FILE_BYTES)
    throw new Problem("too_large", "It is larger than 64 MiB. Use the command kdeep fit.");
  if (!interval) throw new Problem("file", "Choose its chain above, or type the block interval of another chain.");

  await offerOptions();
  const path = `v1/profiles/fit?${readOptions(interval)}`;
  const { profile, summary, warnings } = await call(path, file, signal).catch(async (problem) => {
    if (problem.code === "network") await requireUnchanged(file);
    throw problem;
  });
  const delays = summary.percentiles.map((point) => `${point.percentile}% within ${exact(up(point.delay_s, 4))} s`);
  const account =
    `${counted(summary.rows_used, "row")} used and ${exact(summary.rows_skipped)} skipped ` +
    `(${summary.format}${summary.column ? `, column ${summary.column}` : ""}, in ${summary.unit}). ` +
    `Delays: ${delays.join(", ")}`;
  return { profile, warnings, account };
}
