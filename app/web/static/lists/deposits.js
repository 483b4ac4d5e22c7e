// "Which deposits can I credit?" A list is judged once, or on a followed chain kept current in every view.

import { call, chainPath } from "../common/api.js";
import { makeBanner } from "../common/banner.js";
import { $ } from "../common/dom.js";
import { poll } from "../common/poll.js";
import { failure, pollFailure } from "../common/words.js";
import { sayMoved } from "../state.js";
import { change, state } from "../store.js";
import { sayDeposits, sayUse } from "./deposit-words.js";
import { runListForm } from "./form.js";
import { policyFields } from "./policy.js";
import { withPlaces, withReaderNotes } from "./reading.js";
import { hideVerdicts, outdateVerdicts, showVerdicts } from "./verdicts.js";

const EXAMPLE = {
  depositsList: `id,amount,confirmations,credited_at_k
order-1001,12.5,20,6
order-1002,800,14,
order-1003,2.75,12,
order-1004,40,9,
order-1005,0.25,3,
order-1006,5,0,`,
  ...{ on: "litecoin", attacker: "30", earns: "6.25", most: "1000", small: "", floor: "" },
};
const NO_ANSWER = "Not known. Credit nothing for now.";
const OUTDATED = {
  tone: "plain",
  headline: "Out of date.",
  detail: "The form has changed, and nothing is watched. Check the deposits again.",
};

const banner = makeBanner($("deposits"), $("deposits-echo"));

function showOnly(verdict) {
  hideVerdicts();
  banner(verdict);
}

/** The deposits, each with where the node last saw it. That lets the service tell a reversal from a wrong txid. */
const withSightings = (deposits, chain) =>
  deposits.map((deposit) => {
    const { block_hash, trace } = state.sightings[`${chain}/${deposit.txid}`] ?? {};
    return { ...deposit, block_hash: block_hash ?? deposit.block_hash, trace: trace ?? deposit.trace };
  });

/** Keeps what the answer shows of each transaction. Gives the ids of the deposits that have ever lost confirmations. */
function remember(answer, deposits, chain) {
  const [sightings, fallen] = [{ ...state.sightings }, new Set()];
  answer.deposits.forEach(({ id, confirmations, block_hash, trace }, index) => {
    const key = `${chain}/${deposits[index].txid}`;
    const last = state.sightings[key] ?? {};
    const hasFallen = last.hasFallen || confirmations < last.confirmations;
    sightings[key] = {
      confirmations,
      hasFallen,
      block_hash: block_hash ?? last.block_hash,
      trace: trace ?? last.trace,
    };
    if (hasFallen) fallen.add(id);
  });
  if (JSON.stringify(sightings) !== JSON.stringify(state.sightings)) change({ sightings });
  return fallen;
}

async function judge(listed, policy, signal) {
  const { followed } = policy;
  const byTxid = listed.by === "txid";
  const deposits = () => (byTxid ? withSightings(listed.deposits, followed) : listed.deposits);

  async function ask(ending) {
    const [path, fields] = byTxid ? [chainPath(followed), {}] : ["v1", await policyFields(policy, ending)];
    return call(`${path}/deposits`, { ...fields, deposits: deposits() }, ending).catch((problem) => {
      throw withPlaces(problem, listed);
    });
  }

  function onAnswer(answer) {
    const fallen = byTxid ? remember(answer, listed.deposits, followed) : new Set();
    const notes = [sayUse(listed), ...sayMoved(state, "deposits")];
    banner(withReaderNotes({ ...sayDeposits(answer, fallen), notes }, listed));
    showVerdicts(answer, deposits(), fallen);
  }

  $("deposits-watched").toggleAttribute("data-on", Boolean(followed));
  if (!followed) return onAnswer(await ask(signal));
  return poll({ ask, onAnswer, onFailure: (problem) => showOnly(pollFailure(NO_ANSWER, problem)) }, signal);
}

runListForm("deposits", {
  example: EXAMPLE,
  use: ({ followed }) => (followed ? "txids" : "confirmations"),
  judge,
  showOnly,
  // A watch that has ended says so in the header, since an edit in another view can end it.
  outdate() {
    const isDue = outdateVerdicts() || $("deposits-watched").hasAttribute("data-on");
    banner({ ...(isDue && OUTDATED), notes: sayMoved(state, "deposits") });
  },
  sayFailed: (problem) => failure(NO_ANSWER, problem),
});
