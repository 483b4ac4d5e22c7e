// A section's verdict, which a screen reader announces, with "Try again" after a failure.

import { make } from "../dom.js";
import { button, setItems, setText, withAttributes } from "./parts.js";
import { sayFailure } from "./words.js";

export function makeBanner(retry) {
  const [headline, detail] = [make("p", { className: "headline" }), make("p", {})];
  const warnings = make("ul", { className: "warnings" });
  const again = button("Try again", retry);
  const element = make(
    "div",
    { className: "banner", tabIndex: -1 },
    withAttributes(make("div", {}, headline, detail), { role: "status" }),
    withAttributes(make("div", {}, warnings), { "aria-live": "polite" }),
    again,
  );

  /** `tone` is good, plain, doubt or alarm. */
  function show(verdict) {
    element.dataset.tone = verdict.tone;
    setText(headline, verdict.headline);
    setText(detail, verdict.detail ?? "");
    setItems(warnings, verdict.warnings ?? []);
    if (!verdict.mayRetry && document.activeElement === again) element.focus();
    again.hidden = !verdict.mayRetry;
  }

  function showFailure(title, problem, ...more) {
    const sentences = [sayFailure(problem), ...more].filter(Boolean);
    show({ tone: "doubt", headline: title, detail: sentences.join(" "), mayRetry: problem.code !== "unauthorized" });
  }

  // An empty banner stays in the page, since a screen reader may miss a region that appears with its text.
  const clear = () => show({ tone: "none", headline: "" });
  clear();
  return { element, show, showFailure, clear };
}
