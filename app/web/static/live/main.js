// Builds the sections below the calculator, once it is known which chains the service follows.

import { call } from "../api.js";
import { $, make } from "../dom.js";
import { makeBanner } from "./banner.js";
import { chainCard } from "./chain.js";
import { depositsSection, offerChains } from "./deposits.js";
import { hint, section } from "./parts.js";
import { paymentForm } from "./payment.js";
import { Watch } from "./watch.js";
import { sayRetrying } from "./words.js";

const CONFIG = `[chains.ltc]
preset = "litecoin"
nodes = [{ url = "http://127.0.0.1:9332", cookie_file = "/var/lib/litecoin/.cookie" }]
max_amount = 5000
attacker_share = 0.3`;

const howToFollow = () => [
  make(
    "p",
    {},
    "This service follows no chain yet. Once it does, you can paste a transaction’s id here and watch it become safe.",
  ),
  make("p", {}, "Whoever runs it can describe your node in a file named kdeep.toml:"),
  make("pre", {}, CONFIG),
  make("p", {}, "Then start it with ", make("code", {}, "kdeep serve --config kdeep.toml"), "."),
  hint("The rest is in docs/following-a-node.md."),
];

/** The link leaves the address alone, since its fragment holds the calculator's profile. */
function linkTo(target, text) {
  function onclick(event) {
    event.preventDefault();
    target.scrollIntoView();
    target.focus({ preventScroll: true });
  }
  return make("a", { href: `#${target.id}`, onclick }, text);
}

const banner = makeBanner(() => listing.start());
const chains = Object.assign(section("live-chains", "Your chains now"), { hidden: true });
const payment = section("live-payment", "Is this payment safe yet?", banner.element);
const deposits = depositsSection();

const listing = new Watch({
  ask: (signal) => call("v1/chains", null, signal),
  onAnswer(answer) {
    // The list is fixed when the service starts.
    listing.stop();
    if (banner.element.contains(document.activeElement)) payment.focus();
    banner.element.remove();
    const names = answer.chains.map(({ name }) => name);
    if (!names.length) return payment.append(make("div", { className: "stack" }, ...howToFollow()));
    chains.append(...names.map(chainCard));
    chains.hidden = false;
    $("live-links").prepend(linkTo(chains, "Your chains"));
    payment.append(paymentForm(names));
    offerChains(names);
  },
  onFailure: (problem) => banner.showFailure("The followed chains are not known.", problem, sayRetrying(problem)),
});

$("live").append(chains, payment, deposits);
$("live-links").append(linkTo(payment, "Watch a payment"), linkTo(deposits, "Check deposits"));
listing.start();
