// The options for reading a file. They come from the API's own description, so none is ever missing here.

import { call } from "../common/api.js";
import { $, make } from "../common/dom.js";

// The block interval is the chain's, and the unit has its control in index.html.
const [INTERVAL, UNIT] = ["block_interval_s", "unit"];
const schemas = new Map();
let built = null;

const choicesOf = (schema) => schema.enum ?? (schema.type === "boolean" ? ["true", "false"] : null);

/** The text beside an option's control. */
export const optionLabel = (name) =>
  name === UNIT ? "Unit of the delays" : name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

const names = () => [UNIT, ...schemas.keys()];
const controlOf = (name) => $(name === UNIT ? UNIT : `fit-${name}`);

function addControl({ name, description = "", schema }) {
  const [id, choices, unset] = [`fit-${name}`, choicesOf(schema), String(schema.default ?? "Not set")];
  const control = choices
    ? make("select", { id }, new Option(unset, ""), ...choices.map((choice) => new Option(choice, choice)))
    : make("input", { id, placeholder: unset });
  control.setAttribute("aria-describedby", `${id}-read ${id}-hint`);
  const label = make("label", { htmlFor: id }, optionLabel(name));
  const hint = make("p", { id: `${id}-hint`, className: "hint" }, description.replaceAll("`", ""));
  $("file-options").append(
    make("div", {}, label, control, make("p", { id: `${id}-read`, className: "hint bad" }), hint),
  );
  schemas.set(name, schema);
}

async function build() {
  const { paths, components } = await call("openapi.json");
  for (const option of paths["/v1/profiles/fit"].post.parameters) {
    if (option.schema.$ref) option.schema = components.schemas[option.schema.$ref.split("/").at(-1)];
    if (option.name === UNIT) {
      const missing = option.schema.enum.filter((unit) => ![...$("unit").options].some(({ value }) => value === unit));
      $("unit").append(...missing.map((unit) => new Option(unit, unit)));
    } else if (option.in === "query" && option.name !== INTERVAL) addControl(option);
  }
  $("file-options").hidden = false;
}

/** If the options cannot be fetched, the file is read without them, and the next file tries again. */
export function offerOptions() {
  built ??= build().catch(() => (built = null));
  return built;
}

export function readOptions(interval) {
  const given = names()
    .map((name) => [name, controlOf(name).value.trim()])
    .filter(([, value]) => value);
  return new URLSearchParams([[INTERVAL, interval], ...given]);
}

/** All but the unit, which is in plain view. */
export function clearOptions() {
  for (const name of schemas.keys()) controlOf(name).value = "";
}

/** What an option takes. It is undefined for a name that is no option. */
export function optionRemedy(name) {
  if (!schemas.has(name)) return undefined;
  const { type, minimum, exclusiveMinimum, maximum, exclusiveMaximum, maxLength } = schemas.get(name);
  const bounds = { "at least": minimum, above: exclusiveMinimum, "at most": maximum, under: exclusiveMaximum };
  const range = Object.entries(bounds)
    .filter(([, bound]) => bound !== undefined)
    .map((words) => words.join(" "));
  const wanted = range.length
    ? `type a ${type === "integer" ? "whole " : ""}number that is ${range.join(" and ")}`
    : maxLength
      ? `type at most ${maxLength} characters`
      : "choose another value";
  return `${optionLabel(name)}: ${wanted}.`;
}

/** The options that a refusal lists among its errors, or quotes in backticks. */
export const optionsNamedBy = ({ message, fields }) =>
  names().filter((name) => fields?.errors?.some(({ field }) => field === name) || message.includes(`\`${name}\``));

/** Marks these options as the ones to change, and brings them into view. */
export function markOptions(marked, isValueRefused = false) {
  for (const name of names()) controlOf(name).ariaInvalid = marked.includes(name);
  for (const name of schemas.keys()) {
    const advice = isValueRefused ? optionRemedy(name) : "Set this to say how the file is to be read.";
    $(`fit-${name}-read`).textContent = marked.includes(name) ? advice : "";
  }
  if (marked.some((name) => name !== UNIT)) $("file-options").open = true;
}
