// What the page shows. All text goes in as text, never as markup.

import { curlCommand, hasKey } from "./api.js";
import { drawPower, drawRisk } from "./charts.js";
import { $ } from "./form.js";
import { confirmations, duration, odds, percent } from "./numbers.js";

const HEADLINES = {
  target_unreachable: "Waiting cannot meet this target.",
  unauthorized: "This service needs an API key.",
  input: "One of the inputs needs a look.",
  file: "There is no profile to answer for.",
};

function say(headline, detail, warnings, failed) {
  $("headline").textContent = `${headline} `;
  $("detail").textContent = detail;
  $("answer").classList.toggle("failed", failed);
  $("risk-figure").hidden = $("command").hidden = failed;
  const items = warnings.map(({ message }) => Object.assign(document.createElement("li"), { textContent: message }));
  $("warnings").replaceChildren(...items);
}

export function showAnswer({ request, answer, ours, noDelay }, warnings) {
  const { mean, p95 } = answer.wait_s;
  const detail = `That takes about ${duration(mean)}, and rarely more than ${duration(p95)}. Risk: ${odds(answer.log10_q)}.`;
  say(`Wait for ${confirmations(answer.k)}.`, detail, [...answer.warnings, ...warnings], false);
  $("key-form").hidden = true;
  $("curl").textContent = curlCommand("v1/confirmations", request);
  $("copy").textContent = "Copy";
  const undelayed = noDelay.points.find((point) => point.k === answer.k);
  $("without-delay").textContent = `With no delay, the risk at this depth would be ${odds(undelayed.log10_q)}.`;
  drawRisk($("risk-chart"), answer, ours.points, noDelay.points);
}

export function showProblem(problem, chain, warnings) {
  let detail = problem.message;
  if (problem.code === "unauthorized") detail = hasKey() ? "That key was refused. Enter another." : "Enter yours below.";
  if (problem.code === "target_unreachable" && chain) {
    detail =
      `Even a million confirmations are too few: the limit is a share of ${percent(chain.attacker_share_limit)}. ` +
      "Assume a smaller share, or accept more risk.";
  }
  say(HEADLINES[problem.code] ?? "There is no answer right now.", detail, [...(chain?.warnings ?? []), ...warnings], true);
  $("risk-chart").replaceChildren();
  $("key-form").hidden = problem.code !== "unauthorized";
}

/** `chain` is the reply of /v1/profiles/describe, if there is one. */
export function showChain(chain) {
  $("power-figure").hidden = $("limit").hidden = !chain;
  if (!chain) return;
  const { min, max } = $("slider");
  const at = Math.max(0, (100 * chain.attacker_share_limit - min) / (max - min));
  $("limit").textContent = `limit ${percent(chain.attacker_share_limit)}`;
  $("limit").style.setProperty("--at", at);
  $("limit").classList.toggle("low", at < 0.3);
  $("stale").textContent = `Miners who have not yet heard of a block waste their work: ${percent(chain.stale_fraction, 2)} of all blocks.`;
  drawPower($("power-chart"), chain.mining_power);
}

export function showSource(preset) {
  $("basis").hidden = !preset;
  $("basis").textContent = preset ? `Delays ${preset.basis}` : "";
  $("basis").classList.toggle("assumed", preset?.basis === "assumed");
  $("source").textContent = preset?.source ?? "";
}
