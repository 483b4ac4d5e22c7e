// The form for a list of deposits. One with confirmations is judged once, and one with txids is watched.

import { call } from "../api.js";
import { make } from "../dom.js";
import { counted } from "../numbers.js";
import { makeResults } from "./deposit-results.js";
import { chainField, field, readAll } from "./fields.js";
import { readList } from "./list.js";
import { acceptDrops, fileButton, textOf } from "./list-file.js";
import { ListError } from "./list-formats.js";
import { button, section } from "./parts.js";
import { makePolicy } from "./policy.js";
import { chainPath } from "./service.js";
import { longPoll, Watch } from "./watch.js";
import { sayRetrying } from "./words.js";

const EXAMPLE = `id,amount,confirmations,credited_at_k
order-1001,12.5,20,6
order-1002,800,14,
order-1003,2.75,12,
order-1004,40,9,
order-1005,0.25,3,
order-1006,5,0,`;
const EXAMPLE_POLICY = { preset: "litecoin", attacker_share: "30", block_reward: "6.25", max_amount: "1000" };
const HELP =
  "CSV with a header, or JSON. The columns are id, amount, and confirmations or, on a followed chain, txid. List " +
  "the credited ones too until they settle, with credited_at_k: the confirmations that each had when you credited it.";
const NO_ANSWER = "Not known. Credit nothing for now.";

const list = field(
  "deposit-list",
  "Paste or drop your deposits",
  make("textarea", { rows: 8, className: "code", spellcheck: false }),
  parseList,
  HELP,
);
const policy = makePolicy();
const chainSlot = make("div", { hidden: true });
const results = makeResults(() => retry());
/** The menu of followed chains, if there are any. */
let chain = null;
/** The `chain` and `deposits` that are watched, their last `depths`, and the ids of those that have `fallen`. */
let watched = null;
let underWay = new AbortController();
/** What "Try again" does, while there is a failure. */
let retry = null;

function parseList(text) {
  try {
    // Not the trimmed text, whose rows would have other numbers.
    const value = readList(text && list.control.value, Boolean(chain));
    const unused = value.unused.length ? ` These columns are not used: ${value.unused.join(", ")}.` : "";
    return { value, echo: `Read ${counted(value.deposits.length, "deposit")}.${unused}` };
  } catch (error) {
    if (error instanceof ListError) return { error: error.message };
    throw error;
  }
}

/** An answer must never stand beside inputs that it is not about. */
function forget() {
  underWay.abort();
  underWay = new AbortController();
  retry = null;
  watch.stop();
  results.banner.clear();
  results.hideFigures();
}

/** Does `work(signal)` in place of whatever was under way. */
async function attempt(work) {
  forget();
  const { signal } = underWay;
  try {
    await work(signal);
  } catch (problem) {
    if (signal.aborted) return;
    retry = () => attempt(work);
    results.hideFigures();
    results.banner.showFailure(NO_ANSWER, problem);
  }
}

/** Reads the list, and shows the controls that its kind needs. */
async function prepare(signal) {
  const read = list.read();
  if (!read) return null;
  chainSlot.hidden = !read.byTxid;
  if (read.byTxid) policy.element.hidden = true;
  else await policy.offer();
  signal.throwIfAborted();
  return read;
}

async function judge(signal) {
  const read = await prepare(signal);
  if (!read) return list.control.focus();
  const asked = readAll(read.byTxid ? { chain } : policy.fields);
  if (!asked) return;
  const { deposits } = read;
  results.banner.show({ tone: "plain", headline: "Working it out…" });
  if (read.byTxid) {
    watched = { ...asked, deposits, depths: [], fallen: new Set() };
    watch.start();
  } else results.show(await call("v1/deposits", { ...asked, deposits }, signal), deposits);
}

const watch = new Watch({
  isLongPoll: true,
  ask: (signal, last) =>
    call(`${chainPath(watched.chain)}/deposits`, { deposits: watched.deposits, ...longPoll(last) }, signal),
  onAnswer(answer) {
    const { deposits, depths, fallen } = watched;
    answer.deposits.forEach(({ id, confirmations, block_hash: block }, index) => {
      if (block) deposits[index].block_hash = block;
      if (confirmations < depths[index]) fallen.add(id);
      depths[index] = confirmations;
    });
    results.show(answer, deposits, fallen);
  },
  onFailure(problem) {
    retry = () => watch.start();
    results.hideFigures();
    results.banner.showFailure(NO_ANSWER, problem, sayRetrying(problem));
  },
});

async function tryExample(signal) {
  list.control.value = EXAMPLE;
  await prepare(signal);
  policy.fill(EXAMPLE_POLICY);
  await judge(signal);
}

function takeFiles(files) {
  attempt(async (signal) => {
    const text = await textOf(files).catch((error) => list.remark(error.message, true));
    if (signal.aborted || text === undefined) return;
    list.control.value = text;
    // It is not judged yet, since the policy in the form may still be the example's.
    await prepare(signal);
  });
}

export function offerChains(names) {
  chain = chainField("deposit-chain", "Look them up on", names);
  chainSlot.append(chain.element);
}

export function depositsSection() {
  const form = make(
    "form",
    { className: "stack", autocomplete: "off" },
    make(
      "div",
      { className: "buttons" },
      button("Try an example", () => attempt(tryExample)),
      ...fileButton(takeFiles),
    ),
    list.element,
    policy.element,
    chainSlot,
    make("div", {}, make("button", {}, "Check these deposits")),
  );
  form.addEventListener("input", ({ inputType, target }) => {
    if (target === list.control && inputType === "insertFromPaste") attempt(prepare);
    else forget();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(judge);
  });
  // A watch asks again by itself.
  document.addEventListener("kdeep:key", () => chainSlot.hidden && retry?.());
  const element = section(
    "live-deposits",
    "Which deposits can I credit?",
    make("div", { className: "halves" }, form, results.element),
  );
  acceptDrops(element, takeFiles);
  return element;
}
