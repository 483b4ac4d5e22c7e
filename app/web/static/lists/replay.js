// "What would kdeep have done?": past deposits under a policy, beside the fixed depth that is in use today.

import { call } from "../common/api.js";
import { makeBanner } from "../common/banner.js";
import { $, hint, make, row, table } from "../common/dom.js";
import { confirmations, counted, down, duration, exact, up } from "../common/numbers.js";
import { failure, sayWarnings } from "../common/words.js";
import { sayMoved } from "../state.js";
import { state } from "../store.js";
import { runListForm } from "./form.js";
import { policyFields } from "./policy.js";
import { withPlaces, withReaderNotes } from "./reading.js";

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
  return {
    replayList,
    on: "litecoin",
    attacker: "33",
    earns: "6.25",
    most: "2000",
    small: "1",
    floor: "",
    against: "6",
  };
}

/** What a reorg could take is rounded up. */
const sum = (amount) => exact(up(amount, 4));

/** A column for each band of amounts, so that it fits a phone. */
function waitsTable({ waits, against_k: against }) {
  const wait = (name) => (band) =>
    band[`${name}_k`] === null ? "held" : make("div", {}, exact(band[`${name}_k`]), hint(duration(band[`${name}_s`])));
  const lines = {
    "Amounts up to": (band) => sum(band.up_to),
    Deposits: (band) => exact(band.count),
    "Median wait": wait("median"),
    "95% within": wait("p95"),
    "Longest wait": wait("longest"),
    ...(against && {
      "Today’s wait": wait("against"),
      Sooner: (band) => exact(band.sooner),
      Later: (band) => exact(band.later),
    }),
  };
  const rows = Object.entries(lines).map(([name, cell]) => row(name, ...waits.map(cell)));
  const headings = ["Size", ...waits.map(({ band }) => BANDS[band] ?? band)];
  return [table("Waits", headings, rows, "waits"), hint("Each wait is in confirmations, with their average time.")];
}

function lossTable({ worst_loss: losses, against_k: against }) {
  const pays = ({ break_even_amount: amount, is_lower_bound: isBound }) =>
    amount === null ? "not known" : `${isBound ? "≥ " : ""}${exact(down(amount, 3))}`;
  const rows = losses.map((loss) =>
    row(exact(loss.blocks), sum(loss.amount), ...(against ? [sum(loss.amount_against)] : []), pays(loss)),
  );
  const headings = [
    "Blocks undone",
    "With kdeep",
    ...(against ? [`With today’s ${exact(against)}`] : []),
    "An attack pays above",
  ];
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
  const holding = held
    ? `${exact(held)} would be held for a person to look at, ${sum(answer.held_amount)} in all.`
    : "None would be held.";
  const detail = `${holding} At most ${sum(answer.peak_exposure)} would stand credited and not settled at one time.`;
  return { tone: "plain", headline, detail, warnings: sayWarnings(answer.warnings) };
}

const banner = makeBanner($("replay"));

function show(verdict, ...figures) {
  banner({ ...verdict, notes: [...(verdict.notes ?? []), ...sayMoved(state, "replay")] });
  $("replay-figures").replaceChildren(...figures);
}

async function judge(listed, policy, signal) {
  const request = { ...(await policyFields(policy, signal)), against_k: policy.against, deposits: listed.deposits };
  const answer = await call("v1/replay", request, signal).catch((problem) => {
    throw withPlaces(problem, listed);
  });
  const report = hint("For a report with charts, to hand to a manager, use the command “kdeep replay”.");
  show(withReaderNotes(sayReplay(answer), listed), ...waitsTable(answer), ...lossTable(answer), report);
}

runListForm("replay", {
  example: example(),
  use: () => "history",
  judge,
  showOnly: show,
  outdate() {
    const figures = [...$("replay-figures").children];
    const detail = "The form has changed since the figures below were worked out. Replay the deposits again.";
    show(figures.length ? { tone: "plain", headline: "Out of date.", detail } : {}, ...figures);
  },
  sayFailed: (problem) => failure("There is no replay right now.", problem),
});
