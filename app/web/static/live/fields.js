// Labelled controls, each with its message beside it.

import { make } from "../dom.js";
import { percent } from "../numbers.js";
import { readNumber, readPercent, rewrite } from "../typed.js";
import { isAmount, readings } from "./amounts.js";
import { hint, setText, withAttributes } from "./parts.js";

export const isHash = (text) => /^(0x)?[0-9a-f]{64}$/i.test(text);

/**
 * `parse(text)` gives {value, echo} or {error}. The field's `read()` shows that, and gives the value, or undefined
 * after an error.
 */
export function field(id, label, control, parse, help = "") {
  const message = withAttributes(make("p", { id: `${id}-read`, className: "hint" }), { "aria-live": "polite" });
  const helper = Object.assign(hint(help), { id: `${id}-help` });
  withAttributes(control, { id, "aria-describedby": `${message.id} ${helper.id}` });
  const element = make("div", {}, make("label", { htmlFor: id }, label), control, message, helper);

  function remark(sentence, isBad = false) {
    control.setAttribute("aria-invalid", isBad);
    message.classList.toggle("bad", isBad);
    setText(message, sentence);
  }

  function read() {
    const { value, echo = "", error } = parse(control.value.trim());
    remark(error ?? echo, Boolean(error));
    return value;
  }

  control.addEventListener("input", () => remark(""));
  return { element, control, read, remark };
}

/** The values under the same names as their fields. If one is bad it takes the focus, and the result is null. */
export function readAll(fields) {
  const values = Object.entries(fields).map(([name, each]) => [name, each.read()]);
  const [bad] = values.find(([, value]) => value === undefined) ?? [];
  if (bad) fields[bad].control.focus();
  return bad ? null : Object.fromEntries(values);
}

const inDoubt = (text) => ({ error: `${text} could be ${rewrite(text).join(" or ")}. Type one of those.` });
const decimalInput = () => make("input", { inputMode: "decimal" });

export function amountField(id, label, help) {
  const parse = (text) => {
    const meanings = readNumber(text);
    if (meanings.length > 1) return inDoubt(text);
    const value = Object.values(readings(text)).find((each) => isAmount(each) && Number(each) === meanings[0]);
    if (!value) return { error: "Type a number above 0, such as 2.5, with no currency sign." };
    return { value, echo: value === text ? "" : `Read as ${value}` };
  };
  return field(id, label, decimalInput(), parse, help);
}

export function shareField(id, label) {
  const parse = (text) => {
    const [value, other] = readPercent(text).filter((share) => share >= 1e-6 && share < 1);
    if (other) return inDoubt(text);
    if (!value) return { error: "Type a percentage from 0.0001 to under 100, such as 30." };
    // Someone who types 0.3 may mean 30%, and would be told to credit far too soon.
    if (value < 0.01 && !text.includes("%")) {
      return { error: `Type ${percent(100 * value)} or ${percent(value)}, with the sign, to say which you mean.` };
    }
    return { value, echo: `Read as ${percent(value)} of all mining power` };
  };
  return field(id, label, decimalInput(), parse);
}

/** An optional one that is blank has the value null. */
export function hashField(id, label, { what, optional = false, help }) {
  const parse = (text) => {
    if (isHash(text)) return { value: text.slice(-64).toLowerCase() };
    if (optional && !text) return { value: null };
    return { error: `Paste ${what}: 64 characters, each 0 to 9 or a to f.` };
  };
  return field(id, label, make("input", { className: "code", spellcheck: false }), parse, help);
}

export const menuField = (id, label) =>
  field(id, label, make("select", {}), (value) => (value ? { value } : { error: "Choose one from the list." }));

/** A menu of the followed chains. Of several, none is chosen for the user. */
export function chainField(id, label, names) {
  const menu = menuField(id, label);
  if (names.length > 1) menu.control.add(new Option("Choose…", ""));
  for (const name of names) menu.control.add(new Option(name, name));
  return menu;
}
