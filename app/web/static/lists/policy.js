// The chain, attacker and limits that a list of deposits is judged under. Deposits and replay share these controls.

import { call, chainPath, known, load, Problem } from "../common/api.js";
import { $, setText } from "../common/dom.js";
import { money, percent } from "../common/numbers.js";
import { coinOf, fillMenu, findPreset, subsidyOf } from "../common/presets.js";

const FOLLOWED = "followed:";

export const loadChoices = () => Promise.all([load("presets"), load("chains")]);

/** Deposits on a chain that the service follows are judged by its conditions, even if the user names only the preset. */
function followedChains({ on: choice }, { presets, chains }, view) {
  const id = view === "deposits" ? findPreset(presets, choice)?.id : undefined;
  return chains.filter(({ name, preset }) => choice === FOLLOWED + name || (preset && preset === id));
}

/**
 * Gives the `preset` if there is one, and either the name of the `followed` chain or the `fields` of a request.
 * A replay may also have a fixed depth to set the policy `against`.
 */
export function readPolicy(form, service, view) {
  const against = view === "replay" ? form.read("against", { optional: true }) : undefined;
  const followed = followedChains(form.state, service, view);
  const preset = findPreset(service.presets, followed[0]?.preset ?? form.state.on);
  if (followed.length === 1) {
    form.remark("on", `This service follows it as “${followed[0].name}”, so that chain’s present limits decide.`);
    return { preset, followed: followed[0].name, against };
  }
  if (followed.length || !preset) {
    const sentence = followed.length
      ? "Choose which of the followed chains these deposits are on."
      : "Choose a chain from the list.";
    form.refuse("on", sentence, form.state.on ? "input" : "blank");
    return {};
  }
  const fields = {
    preset: preset.id,
    attacker_share: form.read("attacker", { optional: true }) ?? preset.planning_share,
    block_reward: form.read("earns"),
    max_amount: form.read("most"),
    small_amount: form.read("small", { optional: true }),
    min_k: form.read("floor", { optional: true }),
  };
  return { preset, fields, against };
}

export function showPolicy({ preset, fields }) {
  const followed = known.chains.map(({ name }) => [FOLLOWED + name, `${name}, which this service follows`]);
  fillMenu($("on"), [["", "Choose…"], ...followed, ...known.presets.map(({ id, name }) => [id, name])]);
  $("policy-fields").hidden = !fields;
  if (!fields) return;
  $("attacker").placeholder = percent(preset.planning_share);
  const subsidy = subsidyOf(preset) ? ` The subsidy is ${money(subsidyOf(preset), coinOf(preset))}.` : "";
  setText($("earns-hint"), `In the same unit as the amounts.${subsidy}`);
}

/** The policy as the fields of a request for /v1/deposits. A followed chain's are those that it has now. */
export async function policyFields({ followed, fields }, signal) {
  if (!followed) return fields;
  const report = await call(chainPath(followed), null, signal);
  if (report.status !== "ok") throw new Problem("node_unavailable", report.detail, true);
  // Only the report's own floor has the chain's spend lock in it.
  return { ...report.assumptions, min_k: report.min_k };
}
