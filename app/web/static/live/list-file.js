// The text of a list that is dropped on the page, or chosen as a file.

import { make } from "../dom.js";
import { ListError } from "./list-formats.js";
import { button } from "./parts.js";

const MOST_BYTES = 5 * 2 ** 20;

function decode(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export async function textOf(files) {
  if (files.length !== 1) throw new ListError("Give one file, with every deposit that is not settled.");
  if (files[0].size > MOST_BYTES) throw new ListError("That file is over 5 MB. Leave out the settled deposits.");
  const buffer = await files[0].arrayBuffer().catch(() => null);
  if (!buffer) throw new ListError("That file could not be opened.");
  const text = decode(new Uint8Array(buffer));
  if (text.includes("\0")) throw new ListError("That file is not text. Save a workbook as CSV first.");
  return text;
}

/** The elements of a button that opens a file. `take` is given the files. */
export function fileButton(take) {
  const input = make("input", { id: "deposit-file", type: "file", hidden: true });
  input.addEventListener("change", () => {
    take([...input.files]);
    // So that the same file can be chosen again after an edit.
    input.value = "";
  });
  return [button("Open a file", () => input.click()), input];
}

export function acceptDrops(area, take) {
  for (const type of ["dragover", "dragleave", "drop"]) {
    area.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      // The calculator takes a file that is dropped anywhere else, as one of delays.
      event.stopPropagation();
      area.classList.toggle("receiving", type === "dragover");
      if (type === "drop") take([...event.dataTransfer.files]);
    });
  }
}
