// Asks the service whenever an input changes.

import { readAddress, writeAddress } from "./address.js";
import { useKey } from "./api.js";
import { askAnswer, askChain } from "./ask.js";
import { loadPresets, OWN, ownDelays, suggestInterval } from "./chains.js";
import { $, setBusy } from "./dom.js";
import { fillByCost } from "./fill.js";
import { readQuestion } from "./form.js";
import { showLimits } from "./limits.js";
import { fillPanels, hidePanels, outdatePanels, watchRetries } from "./panels.js";
import { useSubsidy } from "./prices.js";
import { keepControlsSteady } from "./steady.js";
import { adoptUnit, followUnit } from "./sums.js";
import { retryUpload, useProfile, watchUploads } from "./upload.js";
import { showAnswer, showChain, showProblem, showWorking } from "./view.js";

const THROTTLE_MS = 120;
// Browsers limit how often the address may change.
const ADDRESS_MS = 250;
// An answer to earlier inputs fades at once, and goes if the new one takes longer than this.
const OUTDATED_MS = 1_000;
const WITH_ANSWER = ["answer", "glance", "command", "power-figure"];

let underWay = new AbortController();
let [nextUpdate, addressTimer, outdatedTimer] = [null, null, null];

/** A part is still out of date if an input has changed since its request went. */
const settle = (id) => setBusy(id, nextUpdate !== null);

/** It drops the last question's request, so the page never holds more than one place in the service's queue. */
async function update() {
  nextUpdate = null;
  underWay.abort();
  const { signal } = (underWay = new AbortController());
  let [question, described, answer, problem] = [null, null, null, null];
  try {
    // The form takes its shape even if the service does not answer, or wants a key.
    question = readQuestion();
    await loadPresets(signal);
    // The menu now has the id of a chain that the address named by its ticker.
    adoptUnit();
    question = readQuestion();
    if (question.model) described = await askChain(question, signal);
    if (question.problem) throw question.problem;
    answer = await askAnswer(question, signal);
  } catch (error) {
    problem = error;
  }
  if (signal.aborted) return;

  clearTimeout(outdatedTimer);
  outdatedTimer = null;
  if (answer) showAnswer(question, answer);
  else showProblem(problem, question, described);
  showChain(described);
  if (question) showLimits(question, described);
  WITH_ANSWER.forEach(settle);
  if (answer) await fillPanels(question, answer, signal, settle);
  else hidePanels();
}

function changed() {
  for (const id of WITH_ANSWER) setBusy(id, true);
  outdatePanels();
  nextUpdate ??= setTimeout(() => {
    outdatedTimer ??= setTimeout(showWorking, OUTDATED_MS);
    update();
  }, THROTTLE_MS);
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => writeAddress(ownDelays()), ADDRESS_MS);
}

function retry() {
  // The control that has the focus is about to be hidden.
  $("answer").focus();
  retryUpload();
  changed();
}

addEventListener("input", ({ target }) => {
  if (target.form !== $("question")) return;
  if (target === $("slider")) $("share").value = target.value < 1 ? `${target.value}%` : target.value;
  followUnit();
  if (target === $("preset") || target === $("every")) suggestInterval();
  changed();
});

addEventListener("submit", (event) => event.preventDefault());

// A pasted link that differs only in its profile does not load the page again by itself.
addEventListener("hashchange", () => location.reload());

$("use-subsidy").addEventListener("click", () => {
  useSubsidy();
  changed();
});

$("retry").addEventListener("click", retry);

$("key-form").addEventListener("submit", () => {
  useKey($("key").value.trim());
  $("key").value = "";
  retry();
  document.dispatchEvent(new CustomEvent("kdeep:key"));
});

document.addEventListener("kdeep:fill", ({ detail }) => {
  fillByCost(detail);
  changed();
  $("answer").focus();
});

watchUploads(changed);
watchRetries(changed);
keepControlsSteady();

const delays = readAddress();
if (delays && $("preset").value === OWN) {
  useProfile(delays, "This profile is from the page’s address. To read its file in another way, choose the file again.");
}
adoptUnit();
outdatePanels();
update();
