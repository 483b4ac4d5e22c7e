// "What would kdeep have done?": past deposits under a policy, beside the fixed depth that is in use today.

import { call, oneAtATime } from "../common/api.js";
import { makeBanner } from "../common/banner.js";
import { $, hint, row, table } from "../common/dom.js";
import { confirmations, counted, down, duration, exact, up } from "../common/numbers.js";
import { failure, sayWarnings } from "../common/words.js";
import { sayMoved } from "../state.js";
import { state } from "../store.js";
import { ListForm, NEEDS_A_LOOK, withPlaces, withReaderNotes } from "./form.js";
import { policyFields } from "./policy.js";

const NO_ANSWER = "There is no replay right now.";
const BANDS = { small: "Small", middling: "Middling", large: "Large" };

/** A made-up week on Litecoin: most deposits are small, and a few are a thousand times larger. */
function example() {
  // Multiples of an irrational number spread evenly, and are the same every time.
  const spread = (index, step) => (index * step) % 1;
  const rows = Array.from({ length: 400 }, (_, index) => {
    const amount = 0.05 * 10 ** (4.2 * spread(index, Math.SQRT2) ** 3);
    return `order-${index + 1},${amount.toFixed(4)},${3_000_000 + Math.floor(10 * (index + spread(index, Math.PI)))}`;
  });
  const replayList = ["id,amount,height", ...rows].join("\n");
  return { replayList, on: "litecoin", attacker: "33", earns: "6.25", most: "2000", small: "1", floor: "", against: "6" };
}

/** What a reorg could take is rounded up. */
const sum = (amount) => exact(up(amount, 4));

function waitsTable({ waits, against_k: against }) {
  const wait = (k, seconds) => (k === null ? "held" : `${exact(k)} (${duration(seconds)})`);
  const rows = waits.map((band) =>
    row(
      `${BANDS[band.band] ?? band.band}, to\u00a0${sum(band.up_to)}`,
      exact(band.count),
      ...["median", "p95", "longest"].map((name) => wait(band[`${name}_k`], band[`${name}_s`])),
      ...(against ? [exact(band.sooner), exact(band.later)] : []),
    ),
  );
  const headings = ["Amounts", "Count", "Median", "95% within", "Longest", ...(against ? ["Sooner", "Later"] : [])];
  const compared = against ? ` Sooner and later count the deposits, against today’s ${wait(against, waits[0].against_s)}.` : "";
  return [table("Waits", headings, rows), hint(`Each wait is in confirmations, with their average time.${compared}`)];
}

function lossTable({ worst_loss: losses, against_k: against }) {
  const pays = ({ break_even_amount: amount, is_lower_bound: isBound }) =>
    amount === null ? "not known" : `${isBound ? "≥ " : ""}${exact(down(amount, 3))}`;
  const rows = losses.map((loss) => row(exact(loss.blocks), sum(loss.amount), ...(against ? [sum(loss.amount_against)] : []), pays(loss)));
  const headings = ["Blocks undone", "With kdeep", ...(against ? [`With today’s ${exact(against)}`] : []), "An attack pays above"];
  return [
    table("The most that one reorg could have taken", headings, rows),
    hint("Each is for a reorg at the worst moment. Where a sum is above the last column, a thief could have profited."),
  ];
}

function sayReplay(answer) {
  const { deposits, held, against_k: against, waits } = answer;
  const total = (name) => waits.reduce((count, band) => count + band[name], 0);
  const headline = against
    ? `Of ${counted(deposits.length, "deposit")}, ${exact(total("sooner"))} would be credited sooner than at ` +
      `${confirmations(against)}, and ${exact(total("later"))} later.`
    : `Of ${counted(deposits.length, "deposit")}, ${exact(deposits.length - held)} would be credited.`;
  const holding = held ? `${exact(held)} would be held for a person to look at, ${sum(answer.held_amount)} in all.` : "None would be held.";
  const detail = `${holding} At most ${sum(answer.peak_exposure)} would stand credited and not settled at one time.`;
  return { tone: "plain", headline, detail, warnings: sayWarnings(answer.warnings) };
}

const banner = makeBanner($("replay"));
const nextSignal = oneAtATime();

function show(verdict, ...figures) {
  banner({ ...verdict, notes: [...(verdict.notes ?? []), ...sayMoved(state, "replay")] });
  $("replay-figures").replaceChildren(...figures);
}

async function replay(policy, signal) {
  const listed = await form.read("history", policy.preset, signal);
  if (!listed) return show(NEEDS_A_LOOK);
  const request = { ...(await policyFields(policy, signal)), against_k: policy.against, deposits: listed.deposits };
  const answer = await call("v1/replay", request, signal).catch((problem) => {
    throw withPlaces(problem, listed);
  });
  const report = hint("For a report with charts, to hand to a manager, use the command “kdeep replay”.");
  return show(withReaderNotes(sayReplay(answer), listed), ...waitsTable(answer), ...lossTable(answer), report);
}

const form = new ListForm("replay", {
  example,
  readMore: (fields) => ({ against: fields.read("against", { optional: true }) }),
  onSent(policy) {
    const signal = nextSignal();
    show({ tone: "plain", headline: "Working it out…" });
    replay(policy, signal).catch((problem) => signal.aborted || show(failure(NO_ANSWER, problem)));
  },
  onEdited() {
    nextSignal();
    const figures = [...$("replay-figures").children];
    const detail = "The form has changed since the figures below were worked out. Replay the deposits again.";
    show(figures.length ? { tone: "plain", headline: "Out of date.", detail } : {}, ...figures);
  },
  onFailure: (problem) => show(failure(NO_ANSWER, problem)),
});
