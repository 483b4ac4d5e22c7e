"""The whole page, once, in a second browser."""

import pytest

from tests.support.firefox import Firefox

pytestmark = [pytest.mark.slow, pytest.mark.long]


def test_every_view_works_in_firefox(node, ltc):
    txid = node.pay()
    k = ltc.payment(txid)["k"]
    with Firefox() as firefox:
        firefox.goto(ltc.server.url)
        firefox.expect_text("#advice", "this plans for a thief")

        firefox.click("#views [data-view=calculator]")
        firefox.expect_text("#answer", "Wait for 6 confirmations")
        firefox.fill("#share", "20")
        asked = {"preset": "bitcoin", "attacker_share": 0.2, "target_risk": 0.001}
        depth = ltc.server.client.post("/v1/confirmations", json=asked).json()["k"]
        firefox.expect_text("#answer", f"Wait for {depth} confirmations")

        firefox.click("#views [data-view=chains]")
        firefox.expect_text("#chain-cards", "Who mined the recent blocks")

        firefox.click("#views [data-view=payment]")
        firefox.fill("#txid", txid)
        firefox.fill("#coins", "1")
        firefox.click("#payment-form button")
        firefox.expect_text("#payment .headline", "Not yet.")
        node.mine(k)
        firefox.expect_text("#payment .headline", "Safe.")

        firefox.click("#views [data-view=deposits]")
        firefox.click("#deposits-example")
        firefox.expect_text("#deposits .detail", "credited and not settled")
        firefox.expect_text("#exposure", "What one attack could take")

        firefox.click("#views [data-view=replay]")
        firefox.click("#replay-example")
        firefox.expect_text("#replay .headline", "Of 400 deposits")
