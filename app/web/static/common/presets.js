// The built-in chains, as menus and sentences need them.

import { showValue } from "../store.js";
import { down } from "./numbers.js";

/** `wanted` is an id, a ticker or a name. `presets` is null until the service has answered. */
export const findPreset = (presets, wanted) =>
  presets?.find(({ id, ticker, name }) =>
    [id, ticker, name].some((text) => text?.toLowerCase() === wanted.trim().toLowerCase()),
  );

export const coinOf = (preset) => preset?.ticker ?? "coins";

/** The part of a block's new coins that its miner keeps. */
export const subsidyOf = (preset) =>
  preset?.block_subsidy ? down(preset.block_subsidy * preset.miner_share, 8) : null;

/** Fills a menu from pairs of a value and its text, unless it has them already. */
export function fillMenu(menu, pairs) {
  if (menu.dataset.values === String(pairs)) return;
  menu.dataset.values = pairs;
  menu.replaceChildren(...pairs.map(([value, text]) => new Option(text, value)));
  showValue(menu);
}
