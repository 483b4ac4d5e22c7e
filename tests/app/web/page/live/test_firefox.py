"""The whole page, once, in a second browser."""

import pytest

from tests.support.firefox import Firefox

pytestmark = pytest.mark.slow


def test_the_calculator_and_the_live_sections_work_in_firefox(node, ltc):
    txid = node.pay()
    k = ltc.payment(txid)["k"]
    with Firefox() as firefox:
        firefox.goto(ltc.server.url)
        firefox.expect_text("#answer", "Wait for 6 confirmations")
        firefox.fill("#share", "20")
        asked = {"preset": "bitcoin", "attacker_share": 0.2, "target_risk": 0.001}
        depth = ltc.server.client.post("/v1/confirmations", json=asked).json()["k"]
        firefox.expect_text("#answer", f"Wait for {depth} confirmations")

        firefox.expect_text("#live-chains", "Who mined the recent blocks")

        firefox.fill("#payment-txid", txid)
        firefox.fill("#payment-amount", "1")
        firefox.click("#live-payment form button")
        firefox.expect_text("#live-payment .headline", "Not yet.")
        node.mine(k)
        firefox.expect_text("#live-payment .headline", "Safe.")

        firefox.click("#live-deposits .buttons button")
        firefox.expect_text("#live-deposits .headline", "Credit 2 deposits now.")
        firefox.expect_text("#live-deposits figure", "What one attack could take")
