// One line of the answer, pinned to the screen while the form is in view and the answer is not.

import { $ } from "../common/dom.js";
import { counted } from "../common/numbers.js";

const inView = new Map();
const headline = () => $("answer").querySelector(".headline");

const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, intersectionRatio } of entries) inView.set(target, intersectionRatio);
    $("glance").hidden = inView.get(headline()) > 0.9 || !(inView.get($("question")) || inView.get($("upload")));
  },
  { threshold: [0, 0.01, 0.9, 1] },
);

// A phone's keyboard can push the top of the page off the screen.
for (const type of ["resize", "scroll"]) {
  visualViewport.addEventListener(type, () => ($("glance").style.top = `${visualViewport.offsetTop}px`));
}

export function showGlance({ tone, headline: text, warnings = [] }) {
  for (const element of [headline(), $("question"), $("upload")]) watcher.observe(element);
  $("glance-headline").textContent = text;
  $("glance-warnings").textContent = warnings.length ? `${counted(warnings.length, "warning")} above` : "";
  $("glance").dataset.tone = tone;
}
