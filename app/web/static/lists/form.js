// The form for a list of deposits, as the views "deposits" and "replay" both have it. The service reads the list.
//
// A view has three values in the state, such as:
//   depositsList    the list's text
//   depositsSent    the `inputs` when the form was last sent, and the user's `answers` to the reader's questions
//   depositsBefore  the inputs that a file or the example replaced

import { call, known, Problem } from "../common/api.js";
import { $, focusFirstBad, make, onFiles, showRemarks } from "../common/dom.js";
import { Fields } from "../common/fields.js";
import { counted } from "../common/numbers.js";
import { sayMoved, VIEWS } from "../state.js";
import { change, on, state } from "../store.js";
import { loadChoices, readPolicy, showPolicy } from "./policy.js";

const MOST_MB = 10;

/** The verdict where `read` gives null. */
export const NEEDS_A_LOOK = { tone: "doubt", headline: "The list needs a look.", detail: "See the message under it." };

function decode(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

async function textOf(files) {
  if (files.length !== 1) throw new Error("Give one file, with all of the deposits.");
  if (files[0].size > MOST_MB * 2 ** 20) throw new Error(`That file is over ${MOST_MB} MB. Use the command for it.`);
  const buffer = await files[0].arrayBuffer().catch(() => null);
  if (!buffer) throw new Error("That file could not be opened.");
  const text = decode(new Uint8Array(buffer));
  if (text.includes("\0")) throw new Error("That file is not text. Save a workbook as CSV first.");
  return text.replace(/\r\n?/g, "\n");
}

/** `answer` is {option, question, choices, chosen}. The reader's option `open` takes several values. */
function questionGroup({ option, question, choices, chosen = [] }, view) {
  const type = option === "open" ? "checkbox" : "radio";
  const boxes = choices.map(({ value, label }) => {
    const box = make("input", { type, value, checked: chosen.includes(value) });
    box.dataset.option = option;
    // The name only groups the buttons. It is none of the state’s.
    if (type === "radio") box.name = `_${view}-${option}`;
    return make("label", { className: "switch" }, box, label);
  });
  return make("fieldset", { className: "stack" }, make("legend", {}, question), ...boxes);
}

export class ListForm {
  #view;
  #remarks = {};
  /** The reader's questions about the list that was last sent, with the answers so far. */
  #questions = [];

  /**
   * `example()` gives the inputs of the example. `readMore(form)` reads the view's own fields.
   * `onSent(policy)` is called when a form has been sent that can be used, and `onEdited()` when it no longer stands.
   */
  constructor(view, { example, readMore = () => ({}), onSent, onEdited, onFailure }) {
    this.#view = view;
    const [form, list, sent, before] = [$(`${view}-form`), `${view}List`, `${view}Sent`, `${view}Before`];
    const inputs = () => Object.fromEntries([list, ...Object.keys(VIEWS[view])].map((name) => [name, state[name]]));
    const standing = (now) => now[sent] && Object.entries(now[sent].inputs).every(([name, text]) => now[name] === text) && now[sent];
    const read = () => {
      const fields = new Fields(state);
      if (!state[list].trim()) fields.refuse(list, "Paste a list here, open a file, or try the example.", "blank");
      return { fields, policy: { ...readPolicy(fields, known, view), ...readMore(fields) } };
    };

    /** A field is not called wrong while it is only blank, until the form is sent. */
    const show = () => {
      $(`${view}-undo`).hidden = !state[before];
      if (state.view !== view || !known.presets || !known.chains) return;
      const { fields, policy } = read();
      showPolicy(policy);
      const isDue = ([name]) => standing(state) || !fields.isBlank(name);
      showRemarks(form, { ...Object.fromEntries(Object.entries(fields.remarks).filter(isDue)), ...this.#remarks });
    };
    this.remark = (sentence, isBad) => {
      this.#remarks = { [list]: { sentence, isBad } };
      show();
    };

    /** The user's own list is kept for one step back. The example is not worth keeping. */
    const replace = (changes) => {
      const isOwn = state[list].trim() && state[list] !== example()[list];
      change({ ...changes, [before]: isOwn ? inputs() : state[before] });
    };

    const send = () => {
      const chosen = ({ option }) => [...form.querySelectorAll(`[data-option=${option}]:checked`)].map(({ value }) => value);
      change({ [sent]: { inputs: inputs(), answers: this.#questions.map((each) => ({ ...each, chosen: chosen(each) })) } });
    };

    on(
      (now) => [now[list]],
      () => {
        this.#remarks = {};
        this.#ask([]);
      },
    );
    on(
      (now) => [now.view, now.attempt],
      async () => {
        if (state.view !== view) return;
        $(`${view}-policy`).append($("policy"));
        await loadChoices().then(show, onFailure);
      },
    );
    on((now) => [standing(now), now[list], now[before], ...Object.keys(VIEWS[view]).map((name) => now[name])], show);
    on(
      (now) => [standing(now) || String(sayMoved(now, view)), now.attempt],
      async (now) => {
        const asked = standing(now);
        onEdited();
        if (!asked || !(await loadChoices().catch(onFailure)) || asked !== standing(state)) return;
        this.#ask(asked.answers);
        show();
        const { fields, policy } = read();
        if (fields.problem) focusFirstBad(form);
        else onSent(policy);
      },
    );

    form.addEventListener("submit", send);
    $(`${view}-example`).addEventListener("click", () => {
      replace(example());
      send();
    });
    $(`${view}-undo`).addEventListener("click", () => {
      change({ ...state[before], [before]: null });
      $(`${view}-list`).focus();
    });
    $(`${view}-open`).addEventListener("click", () => $(`${view}-file`).click());
    // It is not sent yet, since the policy in the form may still be the example's.
    onFiles($(`${view}-file`), (files) =>
      textOf(files).then(
        (text) => replace({ [list]: text }),
        (error) => this.remark(error.message, true),
      ),
    );
  }

  #ask(questions) {
    if (JSON.stringify(questions) === JSON.stringify(this.#questions)) return;
    this.#questions = questions;
    $(`${this.#view}-questions`).replaceChildren(...questions.map((each) => questionGroup(each, this.#view)));
  }

  /** The reply of /v1/deposits/read for the list that was sent. It is null if the user must first mend or explain it. */
  async read(use, preset, signal) {
    const { inputs, answers } = state[`${this.#view}Sent`];
    const query = new URLSearchParams({ use, ...(preset && { preset: preset.id }) });
    for (const { option, chosen } of answers) {
      if (chosen.length || option === "open") query.set(option, chosen.join(",") || "none");
    }
    try {
      const listed = await call(`v1/deposits/read?${query}`, new Blob([inputs[`${this.#view}List`]]), signal);
      this.remark(`Read ${counted(listed.deposits.length, "deposit")}.`);
      return listed;
    } catch (problem) {
      if (!["unreadable_file", "ambiguous_file"].includes(problem.code)) throw problem;
      const { errors: [{ field: option, message: question } = {}] = [], choices } = problem.fields;
      this.remark(choices ? "Answer the question below, and send the list again." : `The list: ${problem.message}`, true);
      if (choices) this.#ask([...answers.filter((each) => each.option !== option), { option, question, choices }]);
      ($(`${this.#view}-questions`).querySelector("fieldset:last-child input") ?? $(`${this.#view}-list`)).focus();
      return null;
    }
  }
}

/** A verdict, with what the reader has to say of the list. */
export function withReaderNotes(verdict, { notes: all }) {
  const warnings = all.filter((note) => note.startsWith("Warning: "));
  const notes = [...all.filter((note) => !warnings.includes(note)), ...(verdict.notes ?? [])];
  return { ...verdict, notes, warnings: [...warnings, ...verdict.warnings] };
}

/** The service names a deposit by its number in the request. This names its place in the user's list. */
export function withPlaces(problem, { places }) {
  if (problem.code !== "invalid_request") return problem;
  const message = problem.message.replace(/deposits\.(\d+)\.?(\w*)/g, (_, index, field) => [places[index], field].filter(Boolean).join(", "));
  return new Problem(problem.code, message);
}
