// The form for a list of deposits, as the views "deposits" and "replay" both have it.
//
// Each view has three values in the state, such as:
//   depositsList    the list's text
//   depositsSent    the `inputs` when the form was last sent, and the user's `answers` to the reader's questions
//   depositsBefore  the inputs that a file or the example replaced

import { known, oneAtATime } from "../common/api.js";
import { $, focusFirstBad, onFiles, showRemarks } from "../common/dom.js";
import { Fields } from "../common/fields.js";
import { counted } from "../common/numbers.js";
import { sayMoved, VIEWS } from "../state.js";
import { change, on, state } from "../store.js";
import { textOf } from "./list-file.js";
import { loadChoices, readPolicy, showPolicy } from "./policy.js";
import { answered, readList, showQuestions } from "./reading.js";

const WORKING = { tone: "plain", headline: "Working it out…" };
const NEEDS_A_LOOK = { tone: "doubt", headline: "The list needs a look.", detail: "See the message under it." };

/**
 * Runs a view's form. The view gives:
 *   example    the inputs of its example
 *   use        the reader's option of that name, for a policy
 *   judge      which shows the answer for (listed, policy, signal), and keeps it current until the signal
 *   showOnly   which shows a verdict in place of any answer
 *   outdate    which marks the answer as one to earlier inputs
 *   sayFailed  the verdict for a problem
 */
export function runListForm(view, { example, use, judge, showOnly, outdate, sayFailed }) {
  const [form, list, sent, before] = [$(`${view}-form`), `${view}List`, `${view}Sent`, `${view}Before`];
  const names = [list, ...Object.keys(VIEWS[view])];
  const inputs = () => Object.fromEntries(names.map((name) => [name, state[name]]));
  const nextSignal = oneAtATime();
  // What the reader has said of the present list.
  let [listRemarks, questions] = [{}, []];

  /** What was sent, for as long as the form still says the same. */
  const standing = (now) =>
    now[sent] && names.every((name) => now[name] === now[sent].inputs[name]) ? now[sent] : null;

  function readForm() {
    const fields = new Fields(state);
    if (fields.isBlank(list)) fields.refuse(list, "Paste a list here, open a file, or try the example.", "blank");
    return { fields, policy: readPolicy(fields, known, view) };
  }

  function showForm() {
    $(`${view}-undo`).hidden = !state[before];
    showQuestions($(`${view}-questions`), questions);
    if (state.view !== view || !known.presets || !known.chains) return;
    const { fields, policy } = readForm();
    showPolicy(policy);
    // A field that is only blank is not called wrong until the form is sent.
    const due = Object.entries(fields.remarks).filter(([name]) => standing(state) || !fields.isBlank(name));
    showRemarks(form, { ...Object.fromEntries(due), ...listRemarks });
  }

  function remark(sentence, isBad, asked = questions) {
    [listRemarks, questions] = [sentence ? { [list]: { sentence, isBad } } : {}, asked];
    showForm();
  }

  async function work({ answers }, signal) {
    await loadChoices();
    signal.throwIfAborted();
    remark("", false, answers);
    const { fields, policy } = readForm();
    if (fields.problem) return focusFirstBad(form);
    showOnly(WORKING);
    const listed = await readList(state[list], use(policy), policy.preset, answers, signal);
    if (listed.refusal) {
      remark(listed.refusal, true, listed.questions);
      showOnly(NEEDS_A_LOOK);
      return (form.querySelector(".questions > :last-child input") ?? $(`${view}-list`)).focus();
    }
    remark(`Read ${counted(listed.deposits.length, "deposit")}.`, false);
    return judge(listed, policy, signal);
  }

  /** What the user had is kept for one step back. The example is not worth keeping. */
  function replace(changes) {
    const losesOwn = state[list] !== example[list] && Object.keys(changes).some((name) => state[name].trim());
    change({ ...changes, [before]: losesOwn ? inputs() : state[before] });
  }

  const send = () => change({ [sent]: { inputs: inputs(), answers: answered(form, questions) } });

  on(
    (now) => [now[list]],
    () => remark("", false, []),
  );
  on((now) => [now[before], ...names.map((name) => now[name])], showForm);
  on(
    (now) => [now.view, now.attempt],
    (now) => {
      if (now.view !== view) return;
      $(`${view}-policy`).append($("policy"));
      loadChoices().then(showForm, (problem) => showOnly(sayFailed(problem)));
    },
  );
  on(
    (now) => [standing(now) ?? String(sayMoved(now, view)), now.attempt],
    (now) => {
      const signal = nextSignal();
      outdate();
      if (standing(now)) work(standing(now), signal).catch((problem) => signal.aborted || showOnly(sayFailed(problem)));
    },
  );

  form.addEventListener("submit", send);
  $(`${view}-questions`).addEventListener("input", () => change({ [sent]: null }));
  $(`${view}-example`).addEventListener("click", () => {
    replace(example);
    send();
  });
  $(`${view}-undo`).addEventListener("click", () => {
    change({ ...state[before], [before]: null });
    $(`${view}-list`).focus();
  });
  $(`${view}-open`).addEventListener("click", () => $(`${view}-file`).click());
  // A file is not sent at once, since the policy in the form may still be the example's.
  onFiles($(`${view}-file`), (files) =>
    textOf(files).then(
      (text) => replace({ [list]: text }),
      (error) => remark(error.message, true),
    ),
  );
}
