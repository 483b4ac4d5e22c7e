// The first screen: a chain and an amount, and the advice with its reason.

import { calculatorLink } from "./calculator/link.js";
import { call, known, load, oneAtATime, pause } from "./common/api.js";
import { makeBanner } from "./common/banner.js";
import { $, setBusy, setItems, showRemarks } from "./common/dom.js";
import { Fields } from "./common/fields.js";
import { confirmations } from "./common/numbers.js";
import { coinOf, fillMenu, findPreset } from "./common/presets.js";
import { failure, sayTime, sayWarnings } from "./common/words.js";
import { ANOTHER, COIN, sayMoved } from "./state.js";
import { on, respell, state, whileShown } from "./store.js";

const TYPING_MS = 150;
// An answer to earlier inputs fades at once, and goes if the new one takes longer than this.
const OUTDATED_MS = 1_000;
const WORKING = { tone: "plain", headline: "Working it out…" };

const banner = makeBanner($("advice"));
const nextSignal = oneAtATime();

function readForm(presets) {
  const [form, preset, inCoins] = [new Fields(state), findPreset(presets, state.preset), state.in === COIN];
  const unit = inCoins ? coinOf(preset) : state.in;
  if (!preset) {
    const elsewhere =
      state.preset === ANOTHER ? "Advice is only for the chains in the list." : "No preset has this name.";
    form.refuse("preset", `${elsewhere} Choose one, or describe another in the calculator.`);
  }
  const amount = form.read("pay", { unit });
  const price = inCoins ? undefined : form.read("price", { unit: `${unit} for one ${coinOf(preset)}` });
  const profile = state.delays?.profile && {
    ...state.delays.profile,
    block_interval_s: preset?.profile.block_interval_s,
  };
  return { form, preset, request: { preset: preset?.id, profile: profile ?? undefined, amount, price } };
}

function showForm({ form, preset }, presets) {
  // The presets without a ticker are history, and are only listed in the calculator.
  const offered = presets.filter((each) => each.ticker || each === preset);
  fillMenu(
    $("advice-preset"),
    offered.map(({ id, name }) => [id, name]),
  );
  $("in").options[0].text = preset?.ticker ?? "Coins";
  $("price-field").hidden = state.in === COIN;
  $("price-label").textContent = `Price of one ${preset?.ticker ?? "coin"}, ${state.in}`;
  showRemarks($("advice-form"), form.remarks);
}

function showNextSteps({ assumptions }, preset) {
  const currency = state.in;
  $("to-calculator").href = calculatorLink(assumptions, preset, { currency });
  $("to-under-way").href = calculatorLink(assumptions, preset, { currency, seen: "0" });
  setItems($("advice-chain-notes"), preset.notes);
  $("advice-chain").hidden = !preset.notes.length;
}

async function advise(signal) {
  const presets = await load("presets");
  signal.throwIfAborted();
  const { form, preset, request } = readForm(presets);
  if (preset) respell({ preset: preset.id });
  showForm({ form, preset }, presets);
  if (form.problem) {
    const isBlank = form.problem.code === "blank";
    const headline = isBlank ? "Fill in the question." : "One of the inputs needs a look.";
    return { tone: isBlank ? "plain" : "doubt", headline, detail: form.problem.message };
  }
  await pause(TYPING_MS);
  const answer = await call("v1/advice", request, signal);
  showNextSteps(answer, preset);
  return {
    tone: "good",
    headline: `Wait for ${confirmations(answer.k)}.`,
    detail: `That takes ${sayTime(answer.wait_s)}.`,
    notes: [answer.because, ...(request.profile ? ["This is for your own delays, as given in the calculator."] : [])],
    warnings: sayWarnings(answer.warnings),
  };
}

on(whileShown("advice"), async ({ view }) => {
  const signal = nextSignal();
  for (const id of ["advice", "advice-next"]) setBusy(id, true);
  if (view !== "advice" || !known.presets) {
    banner(WORKING);
    $("advice-next").hidden = true;
  }
  if (view !== "advice") return;
  const outdated = setTimeout(() => signal.aborted || banner(WORKING), OUTDATED_MS);
  const verdict = await advise(signal).catch((problem) =>
    failure(
      problem.code === "target_unreachable" ? "No depth is known to be safe." : "There is no advice right now.",
      problem,
    ),
  );
  clearTimeout(outdated);
  if (signal.aborted) return;
  banner({ ...verdict, notes: [...(verdict.notes ?? []), ...sayMoved(state, "advice")] });
  $("advice-next").hidden = verdict.tone !== "good";
  for (const id of ["advice", "advice-next"]) setBusy(id, false);
});
