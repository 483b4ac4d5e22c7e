"""POST /v1/deposits/read, with the real process that reads uploads."""

import gzip

import pytest

from tests.support.deposit_lists import EXPORTS

POLICY = {"preset": "LTC", "attacker_share": 0.3, "block_reward": 6.25, "max_amount": "1000"}
pytestmark = pytest.mark.slow


@pytest.fixture
def post(server):
    return lambda content, **query: server.client.post("/v1/deposits/read", content=content, params=query)


def test_what_is_read_can_be_posted_as_it_is(server, post):
    listed = post((EXPORTS / "core-listtransactions.json").read_bytes(), preset="LTC").json()
    assert (listed["by"], listed["places"]) == ("confirmations", [f"deposit {n}" for n in (1, 2, 4, 5)])
    assert [each["amount"] for each in listed["deposits"]] == ["2.5", "1", "1", "6.25"]
    verdicts = server.client.post("/v1/deposits", json=POLICY | {"deposits": listed["deposits"]}).json()
    assert [each["reason"] for each in verdicts["deposits"]] == [None, None, "failed", "locked"]


@pytest.mark.parametrize(
    ("content", "option", "choice", "amount"),
    [
        ("id;amount;confirmations\na;1,234;3\n", "decimal", "comma", "1.234"),
        ((EXPORTS / "sparrow.csv").read_text(), "unit", "satoshis", "0.0015"),
        ((EXPORTS / "peatio-already-credited.json").read_text(), "open", "state=submitted", "1.0"),
    ],
    ids=["decimal", "unit", "open"],
)
def test_a_form_can_be_built_from_a_refusal(post, content, option, choice, amount):
    problem = post(content, use="txids").json()
    assert (problem["code"], [error["field"] for error in problem["errors"]]) == ("ambiguous_file", [option])
    assert choice in [each["value"] for each in problem["choices"]]
    assert post(content, use="txids", **{option: choice}).json()["deposits"][0]["amount"] == amount


@pytest.mark.parametrize(
    ("content", "query", "status", "code"),
    [
        (b"", {}, 422, "unreadable_file"),
        (b'[{"id": "\\ud800", "amount": 1, "confirmations": 1}]', {}, 422, "unreadable_file"),
        (b"id,amount,confirmations\n", {"preset": "nothing"}, 422, "unknown_preset"),
        (b"id,amount,confirmations\n", {"use": "other"}, 422, "invalid_request"),
        (gzip.compress(b"\n" * (2**26 + 1), 1), {}, 413, "too_large"),
    ],
    ids=["empty", "no text", "preset", "use", "unpacked"],
)
def test_bad_input_is_a_problem(post, content, query, status, code):
    reply = post(content, **query)
    assert (reply.status_code, reply.json()["code"]) == (status, code)
    assert "reader failed" not in reply.json()["detail"]
