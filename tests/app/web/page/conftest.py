"""The tests here run the page's modules under Node.js. Those that need a browser are in `in_browser`."""

import pytest

from tests.support.javascript import JavaScript

_ASK = """async (address) => {
  const { load } = await use("common/api.js");
  const { askAnswer, askChain } = await use("calculator/ask.js");
  const { sayAnswer, sayNoAnswer } = await use("calculator/sentences.js");
  const { refusedFields } = await use("calculator/refused-fields.js");
  const { sayLimits } = await use("calculator/limits.js");
  const state = (await use("address.js")).readAddress(new URL(address, "http://page"));
  const question = (await use("calculator/question.js")).readQuestion(state, await load("presets"));
  const { signal } = new AbortController();
  const described = question.model && (await askChain(question, signal));
  const outcome = question.problem ?? (await askAnswer(question, signal).catch((problem) => problem));
  const say = outcome instanceof Error ? sayNoAnswer : sayAnswer;
  const said = say(question, outcome, described);
  const remarks = Object.entries(question.remarks);
  const refused = remarks.filter(([, { isBad }]) => isBad);
  return {
    ...said,
    ...sayLimits(question, described),
    text: [said.headline, said.detail, ...said.notes, ...said.warnings].join(" "),
    request: question.request,
    remarks: Object.fromEntries(remarks.map(([name, { sentence }]) => [name, sentence])),
    refused: Object.fromEntries([
      ...refused.map(([name, { sentence }]) => [name, sentence]),
      ...refusedFields(outcome.fields ?? {}, question).map(({ name, sentence }) => [name, sentence]),
    ]),
  };
}"""


@pytest.fixture(scope="session")
def js(server):
    with JavaScript(server.url) as running:
        yield running


@pytest.fixture
def ask(js):
    """What the calculator asks of the service for an address, and what it then says."""
    return lambda address: js.run(_ASK, address)
