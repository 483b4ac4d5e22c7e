// The chain, attacker and limit for a list that brings its own confirmations.

import { make } from "../dom.js";
import { amountField, menuField, shareField } from "./fields.js";
import { presets } from "./service.js";

export function makePolicy() {
  // Named as in a request.
  const fields = {
    preset: menuField("policy-preset", "Deposits are on"),
    attacker_share: shareField("policy-share", "Attacker to plan for, %"),
    block_reward: amountField("policy-reward", "Reward for a block", "In the same unit as the amounts."),
    max_amount: amountField(
      "policy-most",
      "Most credited at once",
      "Until they settle. No larger amount is ever credited.",
    ),
  };
  const element = make(
    "div",
    { className: "pair", hidden: true },
    ...Object.values(fields).map((each) => each.element),
  );

  /** Throws if the presets cannot be fetched. */
  async function offer() {
    element.hidden = false;
    const [menu, all] = [fields.preset.control, await presets()];
    if (!menu.length) menu.append(new Option("Choose…", ""), ...all.map(({ id, name }) => new Option(name, id)));
  }

  function fill(texts) {
    for (const [name, text] of Object.entries(texts)) fields[name].control.value = text;
  }

  return { element, fields, offer, fill };
}
