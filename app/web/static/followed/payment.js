// "Is this payment safe yet?": watches one transaction, in every view, for as long as the tab is open.

import { addressOf } from "../address.js";
import { call, chainPath, oneAtATime } from "../common/api.js";
import { makeBanner } from "../common/banner.js";
import { $, focusFirstBad, setText, showRemarks } from "../common/dom.js";
import { Fields } from "../common/fields.js";
import { exact } from "../common/numbers.js";
import { poll } from "../common/poll.js";
import { fillMenu } from "../common/presets.js";
import { pollFailure } from "../common/words.js";
import { VIEWS } from "../state.js";
import { change, on, state } from "../store.js";
import { chainListing } from "./listing.js";
import { NEVER_SEEN, remembered, sayPast, sayPayment } from "./payment-words.js";

const NOT_WATCHING = {
  tone: "plain",
  headline: "Not watching.",
  detail: "Fill in the form, and choose “Watch this payment”.",
};

const banner = makeBanner($("payment"), $("payment-echo"));
const [listChains, nextSignal] = [chainListing("payment"), oneAtATime()];

function readForm(names) {
  const form = new Fields(state);
  const request = {
    txid: form.read("txid"),
    amount: form.read("coins"),
    address: state.address.trim() || undefined,
    block_hash: form.read("block", { optional: true }),
  };
  return { form, request, chain: form.choice("chain", names, "Choose a chain from the list.") };
}

function show(verdict, answer) {
  banner(verdict);
  $("payment-progress").hidden = !answer?.k || answer.status === "hold";
  if (answer?.k) Object.assign($("payment-progress"), { max: answer.k, value: answer.confirmations });
  const time = new Date().toLocaleTimeString();
  setText(
    $("payment-checked"),
    answer && `Checked at ${time}, at block ${exact(answer.height)}. This page keeps watching.`,
  );
  $("to-replacement").hidden = !answer?.replaced_by;
  if (answer?.replaced_by)
    $("to-replacement").href = addressOf({ ...state, view: "payment", txid: answer.replaced_by, block: "" });
}

/** What has been seen of the transaction outlasts an edit and a reload, so that a reversal is still noticed. */
function watch({ form, chain, request }, signal) {
  const key = `${chain}/${request.txid}`;
  const past = () => state.payments[key] ?? NEVER_SEEN;

  function ask(ending) {
    const { blockHash, trace } = past();
    return call(
      `${chainPath(chain)}/payment`,
      { ...request, block_hash: blockHash ?? request.block_hash, trace },
      ending,
    );
  }

  function onAnswer(answer) {
    change({ payments: { ...state.payments, [key]: remembered(past(), answer, request) } });
    show(sayPayment(answer, past(), request), answer);
  }

  function onFailure(problem) {
    show({ ...pollFailure("Not known. Release nothing for now.", problem), warnings: sayPast(past()) });
    const refused = problem.fields?.errors?.find(({ field }) => field === "address");
    if (refused)
      showRemarks($("payment-form"), { ...form.remarks, address: { sentence: refused.message, isBad: true } });
  }

  show({ tone: "plain", headline: "Asking the node…" });
  poll({ ask, onAnswer, onFailure }, signal);
}

on(
  // Leaving the view does not disturb a watch.
  (now) => [
    now.attempt,
    Boolean(now.watch) || now.view === "payment",
    ...Object.keys(VIEWS.payment).map((name) => now[name]),
  ],
  async ({ view, watch: isWatched }) => {
    const signal = nextSignal();
    // A verdict must never stand beside inputs that it is not about.
    show(isWatched ? { tone: "doubt", headline: "Not known yet." } : NOT_WATCHING);
    $("payment-watched").toggleAttribute("data-on", Boolean(isWatched));
    const names = isWatched || view === "payment" ? await listChains() : [];
    if (signal.aborted || !names.length) return;
    $("payment-card").hidden = false;
    // Of several chains, none is chosen for the user.
    if (names.length === 1 && !state.chain) return change({ chain: names[0] }, { amends: true });
    fillMenu($("chain"), [...(names.length > 1 ? [["", "Choose…"]] : []), ...names.map((name) => [name, name])]);
    const asked = readForm(names);
    showRemarks($("payment-form"), isWatched ? asked.form.remarks : {});
    if (isWatched && !asked.form.problem) return watch(asked, signal);
    show(NOT_WATCHING);
    return focusFirstBad($("payment-form"));
  },
);

$("payment-form").addEventListener("submit", () =>
  change({ watch: "1", attempt: state.attempt + 1 }, { amends: true }),
);
