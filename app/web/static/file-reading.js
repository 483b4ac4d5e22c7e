// From a file to a profile, and an account of how it was read.

import { call, Problem } from "./api.js";
import { readField } from "./fields.js";
import { offerOptions, readOptions } from "./file-options.js";
import { counted, exact, up } from "./numbers.js";

const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_PROFILE_BYTES = 4 * 2 ** 20;

/** A browser refuses to read a file that has changed since it was chosen, and a request with it just fails. */
async function requireUnchanged(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Problem("file", "The file has changed or moved since you chose it, or cannot be opened. Choose it again.");
  }
}

/** {profile, warnings} if the file is a saved profile, or a saved reply of /v1/profiles/fit. */
export async function savedProfile(file) {
  try {
    const saved = file.size <= MAX_PROFILE_BYTES ? JSON.parse(await file.text()) : {};
    const profile = [saved, saved.profile].find((each) => each?.kind && each.block_interval_s);
    return profile && { profile, warnings: saved.warnings };
  } catch {
    return undefined;
  }
}

/** Has the service fit a profile to a file of delays. */
export async function fit(file, signal) {
  await requireUnchanged(file);
  if (file.size > MAX_FILE_BYTES) throw new Problem("too_large", "It is larger than 64 MiB. Use the command kdeep fit.");
  const interval = readField("interval");
  if (interval instanceof Problem) throw interval;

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
