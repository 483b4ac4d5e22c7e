// The frame around the views: the links between them, the API key, and files that are dropped on the page.

import { readAddress } from "./address.js";
import "./advice.js";
import "./calculator/main.js";
import { $ } from "./common/dom.js";
import "./followed/chains.js";
import "./followed/payment.js";
import "./lists/deposits.js";
import "./lists/replay.js";
import { VIEWS } from "./state.js";
import { change, on, start, state } from "./store.js";

on(
  ({ view }) => [view],
  ({ view }) => {
    for (const name of Object.keys(VIEWS)) $(`${name}-view`).hidden = name !== view;
    for (const link of $("views").children) link.ariaCurrent = link.dataset.view === view ? "page" : null;
    for (const item of $("watching").children) item.hidden = item.dataset.view === view;
    document.title = `kdeep: ${$(`${view}-view`).querySelector("h1").textContent}`;
  },
);

// A link with `data-view` shows that view as it was left. Any other link within the page brings its own inputs.
addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='?']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  change(link.dataset.view ? { view: link.dataset.view } : readAddress(link));
  $(`${state.view}-view`).querySelector("h1").focus({ preventScroll: true });
  scrollTo(0, 0);
});

addEventListener("submit", (event) => event.preventDefault());

on(
  ({ needsKey }) => [needsKey],
  ({ needsKey }) => ($("key-form").hidden = !needsKey),
);

$("key-form").addEventListener("submit", () => {
  change({ key: $("key").value.trim(), needsKey: false, attempt: state.attempt + 1 });
  $("key").value = "";
  $(`${state.view}-view`).querySelector("h1").focus();
});

// A file dropped anywhere goes to the present view's file input. A near miss would make the browser open the file.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    const input = $(`${state.view}-view`).querySelector("[type=file]");
    document.body.classList.toggle("dragging", type === "dragover");
    if (type !== "drop" || !input) return;
    input.files = event.dataTransfer.files;
    input.dispatchEvent(new Event("change"));
  });
}

start();
