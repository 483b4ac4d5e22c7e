"""A table of tiers says what it rests on."""

import csv
import json

from app.questions.tiers import QUESTION, TiersRequest

MONERO = "tiers --preset XMR --attacker-share 0.3 --max-amount 2 --block-reward 0.6 --strategies all"


def test_every_row_of_the_csv_names_the_chain_and_the_prices(kdeep):
    rows = list(csv.DictReader(kdeep(f"{MONERO} --block-cost 0.5 --csv")[1].splitlines()))
    used = {"preset": "monero", "block_interval_s": "120", "block_cost": "0.6", "difficulty_lag": "46"}
    assert rows
    assert all(used.items() <= row.items() and "/v1/deposits" in row["note"] for row in rows)


def test_so_does_the_table_for_people(kdeep):
    printed = kdeep(MONERO)[1]
    for words in "monero", "120 s", "earns 0.6", "lag 46", "one payment alone", "kdeep deposits":
        assert words in printed


def test_a_pools_name_stays_text(kdeep):
    pools = [{"name": "=1+1,\n", "share": 1}, {"name": "b", "share": 4}]
    profile = json.dumps({"kind": "pools", "block_interval_s": 60, "pools": pools, "delay_s": 1})
    hostile = json.dumps([pools[0]["name"]])
    line = f"tiers --profile '{profile}' --attacker-pools '{hostile}' --max-amount 2 --block-reward 1 --csv"
    row = next(csv.DictReader(kdeep(line)[1].splitlines()))
    assert (row["attacker_pools"], row["preset"], row["profile"][:7]) == ("'=1+1,\\n", "", "sha256:")


def test_the_answer_of_an_older_service_still_prints(kdeep):
    reply = json.loads(kdeep(f"{MONERO} --json")[1])
    asked = TiersRequest(preset="XMR", attacker_share=0.3, max_amount=2, block_reward=0.6, strategies="all")
    del reply["chain"], reply["assumptions"]
    assert ("Chain", "XMR") in list(QUESTION.rows(asked, reply))
    assert len({len(row) for row in QUESTION.csv_rows(reply)}) == 1
