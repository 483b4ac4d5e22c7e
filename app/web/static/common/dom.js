// Elements. All text goes in as text, never as markup.

import { unbroken } from "./numbers.js";

export const $ = (id) => document.getElementById(id);

export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const hint = (...children) => make("p", { className: "hint" }, ...children);

/** What is already right is left alone, so that a screen reader does not read it again or lose its place. */
export function setChildren(element, children) {
  if (element.textContent !== children.map((child) => child.textContent).join("")) element.replaceChildren(...children);
}

export const setText = (element, text) => setChildren(element, text ? [new Text(unbroken(text))] : []);

export const setItems = (list, sentences) =>
  setChildren(
    list,
    sentences.map((text) => make("li", {}, unbroken(text))),
  );

/** Someone else's text. It cannot hide characters, or turn the words around it backwards. */
export const foreign = (text) => make("bdi", {}, text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, "\ufffd"));

export const row = (name, ...cells) =>
  make("tr", {}, make("th", { scope: "row" }, name), ...cells.map((cell) => make("td", {}, cell)));

/** It scrolls by itself where the screen is too narrow for it. */
export function table(caption, headings, rows, className = "") {
  const head = make("thead", {}, make("tr", {}, ...headings.map((text) => make("th", { scope: "col" }, text))));
  const whole = make("table", { className }, make("caption", {}, caption), head, make("tbody", {}, ...rows));
  return make("div", { className: "scrolls", tabIndex: 0, role: "group", ariaLabel: caption }, whole);
}

/** Puts the line that fields.js has for each of a form's controls under that control. */
export function showRemarks(form, remarks) {
  for (const control of form.elements) {
    const line = control.name && $(`${control.id}-read`);
    if (!line) continue;
    const { sentence = "", isBad = false } = remarks[control.name] ?? {};
    control.ariaInvalid = isBad;
    line.classList.toggle("bad", isBad);
    setText(line, sentence);
  }
}

export const focusFirstBad = (form) => form.querySelector("[aria-invalid=true]")?.focus();

/** A busy part of the page is about earlier inputs. It fades, and nothing can be copied from it. */
export function setBusy(id, busy) {
  $(id).ariaBusy = busy;
  for (const button of $(id).querySelectorAll("button.copy")) button.disabled = busy;
}

/** `take` is given the files that are chosen in a file input, or dropped on its view. */
export function onFiles(input, take) {
  input.addEventListener("change", () => {
    const files = [...input.files];
    // So that the same file can be chosen again after an edit.
    input.value = "";
    if (files.length) take(files);
  });
}

export function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A page served over plain HTTP has no clipboard, but may copy a selection. */
function copySelection(button, text) {
  const area = make("textarea", { value: text, readOnly: true, className: "unseen" });
  button.after(area);
  area.select();
  const copied = document.execCommand("copy");
  area.remove();
  button.focus();
  return copied;
}

/** `text` is called at each click. */
export function copyOnClick(button, text) {
  const label = button.textContent;
  button.addEventListener("blur", () => setText(button, label));
  for (const type of ["input", "drop", "popstate"]) addEventListener(type, () => setText(button, label));
  button.addEventListener("click", async () => {
    let copied = true;
    try {
      await navigator.clipboard.writeText(text());
    } catch {
      copied = copySelection(button, text());
    }
    setText(button, copied ? "Copied" : "The browser refused");
  });
}
