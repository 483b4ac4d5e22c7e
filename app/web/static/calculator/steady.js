// Keeps the control in use where it is on the screen, while the answer above it changes length.

import { $ } from "../common/dom.js";

const TYPED = "input:not([type])";

/** The focused field, with its distance from the top of the `screen` and of the `page`. */
let held = null;

function measure() {
  const field = document.activeElement;
  if (!field?.matches(TYPED) || !field.closest(".column")) return null;
  const { top, height } = field.getBoundingClientRect();
  return height && top > -height && top < innerHeight ? { field, screen: top, page: top + scrollY } : null;
}

/** Scrolls by as much as the field has moved. At the top of the page, the answer keeps some blank space instead. */
function putBack() {
  const { style } = $("answer");
  // A press holds the answer's height by itself.
  if (style.height) return;
  style.minHeight = "";
  if (held?.field === document.activeElement) {
    const top = () => held.field.getBoundingClientRect().top;
    if (style.minHeight !== held.minHeight || Math.abs(top() + scrollY - held.page) >= 1)
      scrollBy(0, top() - held.screen);
    const short = held.screen - top();
    if (short >= 1 && scrollY === 0) style.minHeight = `${$("answer").offsetHeight + short}px`;
  }
  remember();
}

function remember() {
  held = measure();
  if (held) held.minHeight = $("answer").style.minHeight;
}

export function keepControlsSteady() {
  for (const type of ["focusin", "input", "scroll", "resize"]) addEventListener(type, remember, { capture: true });
  const changes = { subtree: true, childList: true, attributeFilter: ["hidden"] };
  new MutationObserver(putBack).observe($("calculator-view"), changes);

  // The answer keeps its height during a press, so that a slider stays under the thumb and a click is not lost.
  document.querySelector(".inputs").addEventListener("pointerdown", ({ target }) => {
    if (target.closest("#slider, button")) $("answer").style.height = `${$("answer").getBoundingClientRect().height}px`;
  });
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => ($("answer").style.height = ""));
}
