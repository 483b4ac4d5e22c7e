// The text of a list that is dropped on the page, or chosen as a file.

const MOST_MB = 10;

function decode(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** With the line ends that a text box has. An error's message is fit to show. */
export async function textOf(files) {
  if (files.length !== 1) throw new Error("Give one file, with all of the deposits.");
  if (files[0].size > MOST_MB * 2 ** 20) throw new Error(`That file is over ${MOST_MB} MB. Use the command for it.`);
  const buffer = await files[0].arrayBuffer().catch(() => null);
  if (!buffer) throw new Error("That file could not be opened.");
  const text = decode(new Uint8Array(buffer));
  if (text.includes("\0")) throw new Error("That file is not text. Save a workbook as CSV first.");
  return text.replace(/\r\n?/g, "\n");
}
