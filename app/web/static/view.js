// The answer, or the reason that there is none, and what stands beside it.

import { curlCommand, hasKey } from "./api.js";
import { drawPower } from "./charts.js";
import { copyOnClick } from "./copy.js";
import { $, fillList } from "./dom.js";
import { remark } from "./fields.js";
import { showGlance } from "./glance.js";
import { sayProblem, sayWarning, withLabels } from "./notices.js";
import { limitOf } from "./numbers.js";
import { refusedFields } from "./refused-fields.js";
import { hasWarning, sayAnswer } from "./sentences.js";

// Only a command that holds a whole profile is longer, and gets a box that scrolls.
const LONGEST_COMMAND_IN_FULL = 1_000;
const NOT_FAULTS = ["blank", "reading"];

function say({ headline, detail = "", notes = [] }, warnings = [], problem = null) {
  $("headline").textContent = `${headline} `;
  $("detail").textContent = detail;
  fillList("notes", notes);
  fillList("warnings", warnings);
  const hasFailed = Boolean(problem) && !NOT_FAULTS.includes(problem.code);
  $("answer").classList.toggle("failed", hasFailed);
  showGlance(headline, warnings.length, hasFailed);
  $("retry").hidden = !problem?.mayPass;
  $("key-form").hidden = problem?.code !== "unauthorized";
}

/** The warnings of a reply, with those about the user's sums and file. */
function warningsOf(reply, question) {
  const ofReply = reply.warnings.map((warning) => sayWarning(warning, question));
  const ofFile = (question.chain.warnings ?? []).filter(({ code }) => !hasWarning(reply, code));
  return [...question.doubts, ...ofReply, ...ofFile.map(({ message }) => `Your file: ${withLabels(message)}`)];
}

export const showWorking = () => say({ headline: "Working it out…" });

export function showAnswer(question, answer) {
  say(sayAnswer(question, answer), warningsOf(answer, question));
  const command = curlCommand("v1/confirmations", question.request);
  $("curl").textContent = command;
  $("curl").classList.toggle("long", command.length > LONGEST_COMMAND_IN_FULL);
  $("long-command").hidden = command.length <= LONGEST_COMMAND_IN_FULL;
  $("token-hint").hidden = !hasKey();
  $("command").hidden = false;
}

/** `question` and `described` are null if the problem came first. With no depth, every caution applies. */
export function showProblem(problem, question, described) {
  const known = { warnings: [...(described?.warnings ?? []), ...(question?.chain.preset?.cautions ?? [])] };
  say(sayProblem(problem, question), question ? warningsOf(known, question) : [], problem);
  $("command").hidden = true;
  if (problem.code !== "invalid_request") return;
  for (const { id, sentence } of refusedFields(problem.fields, question)) if (id) remark(id, sentence, true);
}

/** `described` is the reply of /v1/profiles/describe, if there is one. */
export function showChain(described) {
  $("power-figure").hidden = $("limit").hidden = !described;
  if (!described) return;
  const { min, max } = $("slider");
  const at = Math.max(0, (100 * described.attacker_share_limit - min) / (max - min));
  $("limit").textContent = `limit ${limitOf(described)}`;
  $("limit").style.setProperty("--at", at);
  $("limit").classList.toggle("low", at < 0.3);
  drawPower(described);
}

copyOnClick($("copy"), () => $("curl").textContent);
