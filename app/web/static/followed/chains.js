// A card for each followed chain, kept current while it is in view.

import { calculatorLink } from "../calculator/link.js";
import { call, chainPath, known, load, oneAtATime } from "../common/api.js";
import { makeBanner } from "../common/banner.js";
import { $, hint, make, row, setChildren, table } from "../common/dom.js";
import { exact, unbroken } from "../common/numbers.js";
import { poll } from "../common/poll.js";
import { pollFailure } from "../common/words.js";
import { on, whileShown } from "../store.js";
import { sayFacts, sayState } from "./chain-words.js";
import { chainListing } from "./listing.js";
import { poolsChart } from "./pools.js";

const ONLY_A_COPY =
  "The calculator gets a copy of these figures. It does not follow the chain or know all of this service’s rules, " +
  "so judge a real payment under “Watch a payment”.";

function limitsTable({ limits }) {
  if (!limits.length) return [];
  const rows = limits.map(({ k, limit }) => row(exact(k), exact(limit)));
  return [
    table("Limits", ["Confirmations", "Most credited"], rows, "limits"),
    hint("Each limit is for the sum of all credited deposits with that many confirmations or fewer."),
  ];
}

function chainCard(name, signal) {
  const [status, facts, pools, limits] = [
    make("div", { className: "banner" }),
    make("dl", {}),
    make("div", {}),
    make("div", {}),
  ];
  const use = make("a", { className: "button" }, `Use ${name} in the calculator`);
  const left = make("div", { className: "stack" }, facts, make("div", {}, use, hint(ONLY_A_COPY)));
  const figures = make(
    "div",
    { className: "halves", hidden: true },
    left,
    make("div", { className: "stack" }, limits, pools),
  );
  const banner = makeBanner(status);

  function show(verdict, report) {
    banner(verdict);
    if (!report && figures.contains(document.activeElement)) status.focus();
    figures.hidden = !report;
    if (!report) return;
    setChildren(
      facts,
      sayFacts(report).flatMap(([term, text]) => [make("dt", {}, term), make("dd", {}, unbroken(text))]),
    );
    setChildren(limits, limitsTable(report));
    setChildren(pools, poolsChart(report.pools));
    use.href = calculatorLink(
      { ...report.assumptions, min_k: report.min_k },
      known.presets.find(({ id }) => id === report.preset),
    );
  }

  show({ tone: "plain", headline: "Asking the node…" });
  poll(
    {
      ask: (ending) => load("presets").then(() => call(chainPath(name), null, ending)),
      onAnswer: (report) => show(sayState(report), report.status === "ok" && report),
      onFailure: (problem) => show(pollFailure("This chain’s state is not known.", problem)),
    },
    signal,
  );
  return make("div", { className: "card chain stack" }, make("h2", {}, name), status, figures);
}

const [listChains, nextSignal] = [chainListing("chains"), oneAtATime()];

on(whileShown("chains"), async ({ view }) => {
  const signal = nextSignal();
  $("chain-cards").replaceChildren();
  const names = view === "chains" ? await listChains() : [];
  if (!signal.aborted) $("chain-cards").append(...names.map((name) => chainCard(name, signal)));
});
