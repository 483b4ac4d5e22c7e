// A view's verdict, which a screen reader announces, with "Try again" after a failure.

import { tryAgain } from "../store.js";
import { make, setItems, setText } from "./dom.js";

/**
 * Fills `element`, and gives the function that shows a verdict in it. A verdict's `tone` is good, plain, doubt or
 * alarm. `echo` is an element that repeats the headline elsewhere on the page.
 */
export function makeBanner(element, echo = make("span", {})) {
  const parts = ["headline", "detail"].map((className) => make("p", { className }));
  const lists = ["notes", "warnings"].map((className) => make("ul", { className }));
  const again = make("button", { type: "button", onclick: tryAgain }, "Try again");
  element.tabIndex = -1;
  element.append(make("div", { role: "status" }, ...parts), make("div", { ariaLive: "polite" }, ...lists), again);

  function show({ tone = "none", headline = "", detail = "", notes = [], warnings = [], mayRetry = false }) {
    element.dataset.tone = echo.dataset.tone = tone;
    setText(parts[0], headline && `${headline} `);
    setText(parts[1], detail);
    setItems(lists[0], notes);
    setItems(lists[1], warnings);
    setText(echo, headline);
    if (!mayRetry && document.activeElement === again) element.focus();
    again.hidden = !mayRetry;
  }

  // An empty banner stays in the page, since a screen reader may miss a region that appears with its text.
  show({});
  return show;
}
