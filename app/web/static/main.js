// Asks the service whenever an input changes.

import { call, Problem, useKey } from "./api.js";
import { $, OWN, readAddress, readQuestion, writeAddress } from "./form.js";
import { watchUploads } from "./upload.js";
import { showAnswer, showChain, showProblem, showSource } from "./view.js";

const MAX_K = 1_000_000;
const CURVE_POINTS = 80;
const THROTTLE_MS = 40;

let presets = null;
let own = { profile: null, warnings: [] };
let described = {};
let asked = 0;
let shown = 0;
let timer = null;
let addressTimer = null;

const chosenPreset = () => presets.find(({ id }) => id === $("preset").value.toLowerCase());

/** An upload is most likely for the chain on show. */
function suggestInterval() {
  const interval = (chosenPreset() ?? own).profile?.block_interval_s;
  if (interval) $("interval").value = interval;
}

async function loadPresets() {
  const reply = await call("v1/presets");
  if (presets) return;
  presets = reply.presets;
  $("preset").replaceChildren(...presets.map((preset) => new Option(preset.name, preset.id)));
  if (new URLSearchParams(location.search).get("preset") === OWN) offerOwn();
  own.profile = readAddress();
  suggestInterval();
}

function offerOwn() {
  if (!$("preset").querySelector(`[value=${OWN}]`)) $("preset").add(new Option("Your own delays", OWN));
  $("preset").value = OWN;
}

/** A chain is described once, however far the slider moves. */
async function describe(chain) {
  const key = JSON.stringify(chain);
  if (described.key !== key) described = { key, reply: await call("v1/profiles/describe", chain) };
  return described.reply;
}

function depthsAround(k) {
  const last = Math.min(Math.max(Math.ceil(1.6 * k), 6), MAX_K);
  const spread = Array.from({ length: CURVE_POINTS + 1 }, (_, i) => Math.round(1 + ((last - 1) * i) / CURVE_POINTS));
  return [...new Set([...spread, k])].sort((a, b) => a - b);
}

async function ask({ chain, attacker, goal }, interval) {
  const request = { ...chain, ...attacker, ...goal };
  const answer = await call("v1/confirmations", request);
  const ks = depthsAround(answer.k);
  const [ours, noDelay] = await Promise.all([
    call("v1/curve", { ...chain, ...attacker, ks }),
    call("v1/curve", { profile: { kind: "zero", block_interval_s: interval }, ...attacker, ks }),
  ]);
  return { request, answer, ours, noDelay };
}

async function update() {
  const turn = ++asked;
  $("answer").setAttribute("aria-busy", true);
  let [chain, warnings, show] = [null, [], null];
  try {
    if (!presets) await loadPresets();
    const preset = chosenPreset();
    showSource(preset);
    // Browsers limit how often the address may change.
    clearTimeout(addressTimer);
    addressTimer = setTimeout(() => writeAddress(own.profile), 150);
    const question = readQuestion(own.profile);
    if ($("preset").value === OWN) {
      if (!own.profile) throw new Problem("file", own.problem?.message ?? "Drop in a delay file, or choose a chain.");
      warnings = own.warnings;
    }
    chain = await describe(question.chain);
    const outcome = await ask(question, (preset ?? own).profile.block_interval_s);
    show = () => showAnswer(outcome, warnings);
  } catch (problem) {
    show = () => showProblem(problem, chain, warnings);
  }
  // A late reply never replaces the reply to a newer question.
  if (turn < shown) return;
  shown = turn;
  show();
  showChain(chain);
  $("answer").setAttribute("aria-busy", turn !== asked || timer !== null);
}

$("question").addEventListener("input", ({ target }) => {
  if (target === $("slider")) $("share").value = target.value;
  if (target === $("preset")) suggestInterval();
  $("answer").setAttribute("aria-busy", true);
  timer ??= setTimeout(() => {
    timer = null;
    update();
  }, THROTTLE_MS);
});

$("question").addEventListener("submit", (event) => event.preventDefault());

$("key-form").addEventListener("submit", (event) => {
  event.preventDefault();
  useKey($("key").value.trim());
  $("key").value = "";
  update();
});

$("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText($("curl").textContent);
    $("copy").textContent = "Copied";
  } catch {
    // A page served over plain HTTP has no clipboard.
    getSelection().selectAllChildren($("curl"));
    $("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected: now copy it";
  }
});

watchUploads((outcome) => {
  own = { profile: null, warnings: [], ...outcome };
  offerOwn();
  update();
});

update();
