// One line of the answer, pinned to the screen while the form is in view and the answer is not.

import { $ } from "./dom.js";
import { counted } from "./numbers.js";

const inView = new Map();

const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, intersectionRatio } of entries) inView.set(target.id, intersectionRatio);
    $("glance").hidden = inView.get("headline") > 0.9 || !(inView.get("question") || inView.get("upload"));
  },
  { threshold: [0, 0.01, 0.9, 1] },
);
for (const id of ["headline", "question", "upload"]) watcher.observe($(id));

// A phone's keyboard can push the top of the page off the screen.
for (const type of ["resize", "scroll"]) {
  visualViewport.addEventListener(type, () => ($("glance").style.top = `${visualViewport.offsetTop}px`));
}

export function showGlance(headline, warningCount, hasFailed) {
  $("glance-headline").textContent = headline;
  $("glance-warnings").textContent = warningCount ? `${counted(warningCount, "warning")} above` : "";
  $("glance").classList.toggle("failed", hasFailed);
}
