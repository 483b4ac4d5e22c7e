// "Is this payment safe yet?": watches one transaction for as long as the page is open.

import { call } from "../api.js";
import { make } from "../dom.js";
import { exact } from "../numbers.js";
import { makeBanner } from "./banner.js";
import { amountField, chainField, hashField, readAll } from "./fields.js";
import { hint, setText, withAttributes } from "./parts.js";
import { sayPayment } from "./payment-words.js";
import { chainPath } from "./service.js";
import { longPoll, Watch } from "./watch.js";
import { NOT_CHECKED, sayRetrying } from "./words.js";

/** What has been seen of each transaction. It outlasts an edit of the form, so that a reversal is still noticed. */
const pasts = new Map();

function pastOf({ chain, txid }) {
  const key = `${chain}/${txid}`;
  if (!pasts.has(key)) pasts.set(key, { most: 0, lost: false, blockHash: null, safeAmount: 0 });
  return pasts.get(key);
}

function remember(past, answer, amount) {
  const hasMoved = past.blockHash && answer.block_hash !== past.blockHash;
  past.lost ||= Boolean(hasMoved) || answer.confirmations < past.most;
  past.most = Math.max(past.most, answer.confirmations);
  past.blockHash = answer.block_hash ?? past.blockHash;
  if (answer.status === "safe") past.safeAmount = Math.max(past.safeAmount, amount);
}

export function paymentForm(chainNames) {
  let asked = null;
  const fields = {
    chain: chainField("payment-chain", "Paid on", chainNames),
    txid: hashField("payment-txid", "Transaction id", { what: "the transaction’s id" }),
    amount: amountField("payment-amount", "Coins paid"),
    block: hashField("payment-block", "Its block’s hash, if it is old", {
      what: "the block’s hash",
      optional: true,
      help: "Needed only for a payment over 144 blocks old.",
    }),
  };
  const banner = makeBanner(() => watch.start());
  const progress = withAttributes(make("progress", { hidden: true }), {
    "aria-label": "Confirmations of this payment",
  });
  const checked = hint();

  function showProgress(answer) {
    progress.hidden = !answer?.k || answer.status === "hold";
    if (!progress.hidden) Object.assign(progress, { max: answer.k, value: answer.confirmations });
    const time = new Date().toLocaleTimeString();
    setText(checked, answer ? `Checked at ${time}, at block ${exact(answer.height)}. This page keeps watching.` : "");
  }

  const watch = new Watch({
    isLongPoll: true,
    ask(signal, last) {
      const { chain, txid, amount, block } = asked;
      const body = { txid, amount, block_hash: pastOf(asked).blockHash ?? block, ...longPoll(last) };
      return call(`${chainPath(chain)}/payment`, body, signal);
    },
    onAnswer(answer) {
      const [past, amount] = [pastOf(asked), Number(asked.amount)];
      remember(past, answer, amount);
      banner.show(sayPayment(answer, { ...past, wasSafe: past.safeAmount >= amount }));
      showProgress(answer);
    },
    onFailure(problem) {
      const lost = pastOf(asked).lost ? "This payment lost confirmations earlier." : "";
      banner.showFailure("Not known. Release nothing for now.", problem, lost, sayRetrying(problem));
      showProgress(null);
    },
  });

  /** A verdict must never stand beside inputs that it is not about. */
  function stop() {
    if (!asked) return;
    asked = null;
    watch.stop();
    banner.show({
      tone: "plain",
      headline: "Not watching.",
      detail: "The form has changed. Choose “Watch this payment”.",
    });
    showProgress(null);
  }

  function start(event) {
    event.preventDefault();
    stop();
    asked = readAll(fields);
    if (!asked) return;
    banner.show({ tone: "plain", headline: "Asking the node…" });
    watch.start();
  }

  const form = make(
    "form",
    { className: "stack", autocomplete: "off", oninput: stop, onsubmit: start },
    fields.txid.element,
    make("div", { className: "pair" }, fields.amount.element, fields.chain.element),
    fields.block.element,
    make("div", {}, make("button", {}, "Watch this payment")),
  );
  const result = make("div", {}, banner.element, progress, checked, make("p", { className: "caution" }, NOT_CHECKED));
  return make("div", { className: "halves" }, form, result);
}
