// The card of one followed chain, kept current.

import { call } from "../api.js";
import { make } from "../dom.js";
import { makeBanner } from "./banner.js";
import { sayFacts, sayState } from "./chain-words.js";
import { button, hint } from "./parts.js";
import { poolsChart } from "./pools.js";
import { chainPath, presets } from "./service.js";
import { Watch } from "./watch.js";
import { sayRetrying } from "./words.js";

const FILLED = [
  ...["attacker_share", "block_reward", "block_cost", "min_k", "target_risk"],
  ...["premining", "difficulty_growth", "difficulty_lag"],
];
const ONLY_A_COPY =
  "The calculator gets a copy of these figures. It does not follow the chain or know all of this service’s rules, " +
  "so judge a real payment below.";

/** The preset stands for the chain only while its delays are in use: counted stale blocks can replace them. */
async function fillCalculator({ preset, assumptions }) {
  const named = (await presets().catch(() => [])).find(({ id }) => id === preset);
  const isPreset = JSON.stringify(named?.profile) === JSON.stringify(assumptions.profile);
  const chain = isPreset ? { preset } : { profile: assumptions.profile };
  const detail = { ...chain, ...Object.fromEntries(FILLED.map((name) => [name, assumptions[name]])) };
  document.dispatchEvent(new CustomEvent("kdeep:fill", { detail }));
}

export function chainCard(name) {
  let current = null;
  const banner = makeBanner(() => watch.start());
  const [facts, pools] = [make("dl", {}), make("div", {})];
  const use = button(`Use ${name} in the calculator`, () => fillCalculator(current));
  const figures = make(
    "div",
    { className: "halves", hidden: true },
    make("div", {}, facts, use, hint(ONLY_A_COPY)),
    pools,
  );

  /** What has not changed is left alone, so that a reader does not lose their place. */
  function replace(element, children) {
    if (element.textContent !== children.map((child) => child.textContent).join(""))
      element.replaceChildren(...children);
  }

  function showFigures(report) {
    current = report;
    if (!report && figures.contains(document.activeElement)) banner.element.focus();
    figures.hidden = !report;
    if (!report) return;
    replace(
      facts,
      sayFacts(report).flatMap(([term, text]) => [make("dt", {}, term), make("dd", {}, text)]),
    );
    replace(pools, poolsChart(report.pools));
  }

  const watch = new Watch({
    ask: (signal) => call(chainPath(name), null, signal),
    onAnswer(report) {
      banner.show(sayState(report));
      showFigures(report.status === "ok" ? report : null);
    },
    onFailure(problem) {
      banner.showFailure("This chain’s state is not known.", problem, sayRetrying(problem));
      showFigures(null);
    },
  });
  banner.show({ tone: "plain", headline: "Asking the node…" });
  watch.start();
  return make("div", { className: "chain" }, make("h3", {}, name), banner.element, figures);
}
