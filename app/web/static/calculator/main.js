// The calculator: it asks the service whenever an input changes, and shows the answer or why there is none.

import { fragmentOf } from "../address.js";
import { curlCommand, known, load, oneAtATime, Problem } from "../common/api.js";
import { makeBanner } from "../common/banner.js";
import { $, copyOnClick, setBusy, setItems, showRemarks } from "../common/dom.js";
import { sayMoved } from "../state.js";
import { on, respell, state, whileShown } from "../store.js";
import { askAnswer, askChain, forgetReplies } from "./ask.js";
import { drawPower } from "./charts.js";
import { showForm, showShareLimit } from "./form.js";
import { showGlance } from "./glance.js";
import { sayLimits } from "./limits.js";
import { fillPanels, hidePanels, outdatePanels } from "./panels.js";
import { readQuestion } from "./question.js";
import { refusedFields } from "./refused-fields.js";
import { sayAnswer, sayNoAnswer } from "./sentences.js";
import { keepControlsSteady } from "./steady.js";
import { isReading } from "./upload.js";

const THROTTLE_MS = 120;
// An answer to earlier inputs fades at once, and goes if the new one takes longer than this.
const OUTDATED_MS = 1_000;
const WITH_ANSWER = ["answer", "glance", "command", "power-figure"];
// Only a command that holds a whole profile is longer, and gets a box that scrolls.
const LONGEST_COMMAND_IN_FULL = 1_000;
const WORKING = { tone: "plain", headline: "Working it out…" };

const banner = makeBanner($("answer"));
const nextSignal = oneAtATime();
let [nextUpdate, outdatedTimer] = [null, null];

function say(verdict) {
  banner(verdict);
  showGlance(verdict);
}

/** A part is still out of date if an input has changed since its request went. */
const settle = (id) => setBusy(id, nextUpdate !== null);

function showCommand({ request, chain: { delays } }) {
  const command = curlCommand("v1/confirmations", request);
  $("curl").textContent = command;
  $("curl").classList.toggle("long", command.length > LONGEST_COMMAND_IN_FULL);
  $("long-command").hidden = command.length <= LONGEST_COMMAND_IN_FULL;
  $("token-hint").hidden = !state.key;
  $("shareable").hidden = Boolean(delays) && !fragmentOf(delays);
}

function show(question, { described, answer, problem }) {
  const verdict = answer ? sayAnswer(question, answer) : sayNoAnswer(question, problem, described);
  say({ ...verdict, notes: [...verdict.notes, ...sayMoved(state, "calculator")] });
  if (problem?.code === "invalid_request") {
    const refused = refusedFields(problem.fields, question).map(({ name, sentence }) => [
      name,
      { sentence, isBad: true },
    ]);
    showRemarks($("question"), { ...question.remarks, ...Object.fromEntries(refused) });
  }
  $("command").hidden = !answer;
  if (answer) showCommand(question);
  showShareLimit(described);
  $("power-figure").hidden = !described;
  if (described) drawPower(described);
  const { meaning, leftOut } = sayLimits(question, described);
  $("meaning").textContent = meaning;
  setItems($("left-out"), leftOut);
}

/** It drops the last question's request, so the page never holds more than one place in the service's queue. */
async function update() {
  nextUpdate = null;
  const signal = nextSignal();
  outdatedTimer ??= setTimeout(() => say(WORKING), OUTDATED_MS);
  const found = {};
  const unlisted = await load("presets").then(
    () => null,
    (problem) => problem,
  );
  if (signal.aborted) return;
  const question = readQuestion(state, known.presets);
  showForm(question);
  // An address may name a chain by its ticker.
  if (question.chain.preset) respell({ preset: question.chain.preset.id });
  try {
    if (unlisted) throw unlisted;
    if (isReading()) throw new Problem("reading", "If other files are in the queue, this can take a few minutes.");
    if (question.model) found.described = await askChain(question, signal);
    if (question.problem) throw question.problem;
    found.answer = await askAnswer(question, signal);
  } catch (problem) {
    found.problem = problem;
  }
  if (signal.aborted) return;

  clearTimeout(outdatedTimer);
  outdatedTimer = null;
  show(question, found);
  WITH_ANSWER.forEach(settle);
  if (found.answer) await fillPanels(question, found.answer, signal, settle);
  else hidePanels();
}

on(whileShown("calculator"), ({ view }) => {
  for (const id of WITH_ANSWER) setBusy(id, true);
  outdatePanels();
  if (view === "calculator") {
    nextUpdate ??= setTimeout(update, THROTTLE_MS);
    return;
  }
  // The inputs may be quite different when this view is next shown.
  clearTimeout(nextUpdate);
  nextUpdate = null;
  nextSignal();
  forgetReplies();
  say(WORKING);
  hidePanels();
});

say(WORKING);
copyOnClick($("copy"), () => $("curl").textContent);
keepControlsSteady();
