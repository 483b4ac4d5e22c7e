// The pieces that the live sections are built from.

import { make } from "../dom.js";

export function withAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

export function section(id, title, ...children) {
  const heading = make("h2", { id: `${id}-title` }, title);
  const element = make("section", { id, className: "card", tabIndex: -1 }, heading, ...children);
  return withAttributes(element, { "aria-labelledby": heading.id });
}

export const hint = (...children) => make("p", { className: "hint" }, ...children);

export const button = (text, onclick) => make("button", { type: "button", onclick }, text);

/** Text that is already right is left alone, so that a screen reader does not read it again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setItems(list, sentences) {
  if (list.textContent !== sentences.join("")) list.replaceChildren(...sentences.map((text) => make("li", {}, text)));
}

/** Someone else's text. It cannot hide characters, or turn the words around it backwards. */
export const foreign = (text) => make("bdi", {}, text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, "\ufffd"));

export function table(caption, headings, body) {
  const head = make("thead", {}, make("tr", {}, ...headings.map((text) => make("th", { scope: "col" }, text))));
  return make("table", {}, make("caption", {}, caption), head, body);
}

export const row = (name, ...cells) =>
  make("tr", {}, make("th", { scope: "row" }, name), ...cells.map((cell) => make("td", {}, cell)));
