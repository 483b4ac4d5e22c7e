// The menus. A link can put any value in one, which then stays visible and is refused.

import { $ } from "./dom.js";
import { refuse, remark } from "./fields.js";

const NAMES = { extra: "the attacker’s extra power", premining: "the attacker’s head start", method: "the method" };

export function addUnknownChoice(id, value) {
  const option = new Option(value, value);
  option.dataset.unknown = true;
  $(id).add(option);
}

/** The value of a menu under Advanced, or a Problem. */
export function readMenu(id) {
  if ($(id).selectedOptions[0].dataset.unknown) return refuse(id, `Choose ${NAMES[id]} from the list, under Advanced.`);
  remark(id, "");
  return $(id).value;
}
