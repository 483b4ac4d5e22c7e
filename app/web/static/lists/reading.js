// The service reads a list. Where one can be read in several ways, it asks, and the page passes that on to the user.

import { call, Problem } from "../common/api.js";
import { make, setChildren } from "../common/dom.js";

/**
 * The reply of /v1/deposits/read, or else a `refusal` to show under the list, with the `questions` to ask.
 * A question is {option, text, choices}, and once it is answered it also has the values that were `chosen`.
 */
export async function readList(text, use, preset, answers, signal) {
  const query = new URLSearchParams({ use, ...(preset && { preset: preset.id }) });
  for (const { option, chosen } of answers) {
    if (chosen.length || option === "open") query.set(option, chosen.join(",") || "none");
  }
  try {
    return await call(`v1/deposits/read?${query}`, new Blob([text]), signal);
  } catch (problem) {
    if (!["unreadable_file", "ambiguous_file"].includes(problem.code)) throw problem;
    const { errors, choices } = problem.fields;
    if (!choices) return { refusal: `The list: ${problem.message}`, questions: answers };
    const question = { option: errors[0].field, text: errors[0].message, choices };
    const questions = [...answers.filter(({ option }) => option !== question.option), question];
    return { refusal: "Answer the question below, and send the list again.", questions };
  }
}

/** The reader's option `open` takes several values, and each of the others one. */
function questionGroup({ option, text, choices, chosen = [] }) {
  const type = option === "open" ? "checkbox" : "radio";
  const boxes = choices.map(({ value, label }) => {
    const box = make("input", { type, name: `answer-${option}`, value, checked: chosen.includes(value) });
    return make("label", { className: "switch" }, box, label);
  });
  return make("fieldset", { className: "stack" }, make("legend", {}, text), ...boxes);
}

export const showQuestions = (element, questions) => setChildren(element, questions.map(questionGroup));

export const answered = (form, questions) =>
  questions.map((question) => ({ ...question, chosen: new FormData(form).getAll(`answer-${question.option}`) }));

/** A verdict, with what the reader has to say of the list. */
export function withReaderNotes(verdict, { notes: all }) {
  const warnings = all.filter((note) => note.startsWith("Warning: "));
  const notes = [...all.filter((note) => !warnings.includes(note)), ...(verdict.notes ?? [])];
  return { ...verdict, notes, warnings: [...warnings, ...verdict.warnings] };
}

/** The service names a deposit by its number in the request. This names its place in the user's list. */
export function withPlaces(problem, { places }) {
  if (problem.code !== "invalid_request") return problem;
  const place = (_, index, field) => [places[index], field].filter(Boolean).join(", ");
  return new Problem(problem.code, problem.message.replace(/deposits\.(\d+)\.?(\w*)/g, place));
}
