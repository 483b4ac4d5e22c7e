"""Calls kdeep through a generated client.

openapi-python-client generate --path openapi/openapi.json --meta none --output-path kdeep_client
python example.py http://127.0.0.1:8000
"""

import os
import sys

from kdeep_client import AuthenticatedClient
from kdeep_client.api.chains import list_chains
from kdeep_client.api.questions import confirmations, deposits, risk, tiers
from kdeep_client.models import (
    ChainList,
    ConfirmationsRequest,
    ConfirmationsResponse,
    Deposit,
    DepositsRequest,
    DepositsResponse,
    Problem,
    RiskRequest,
    RiskResponse,
    Step,
    StepsProfile,
    TiersRequest,
    TiersResponse,
)

# A service without keys ignores the token.
client = AuthenticatedClient(base_url=sys.argv[1], token=os.environ.get("KDEEP_TOKEN", "none"))

depth = confirmations.sync(
    client=client, body=ConfirmationsRequest(preset="bitcoin", attacker_share=0.1, target_risk=0.001)
)
assert isinstance(depth, ConfirmationsResponse), depth
print(f"wait for {depth.k}")

steps = [Step(until_s=2, fraction=0), Step(until_s=10, fraction=0.5), Step(until_s=300, fraction=0.95)]
profile = StepsProfile(kind="steps", block_interval_s=600, steps=steps)
answer = risk.sync(client=client, body=RiskRequest(profile=profile, beta=0.2, k=6))
assert isinstance(answer, RiskResponse), answer
print(f"risk {answer.q:.6f}")

table = tiers.sync(
    client=client,
    body=TiersRequest(
        preset="bitcoin", attacker_share=0.1, max_expected_loss=10, max_amount=10_000, ks=[1, 3, 6]
    ),
)
assert isinstance(table, TiersResponse), table
for tier in table.tiers:
    print(f"up to {tier.max_amount:.0f}: wait for {tier.k}")

refusal = confirmations.sync(
    client=client, body=ConfirmationsRequest(preset="bitcoin", attacker_share=0.6, target_risk=0.001)
)
assert isinstance(refusal, Problem), refusal
print(f"refused: {refusal.code}")

# Money is a number, or a string that keeps every digit.
open_deposits = [
    Deposit(id="old", amount=2, confirmations=30),
    Deposit(id="new", amount="0.25000001", confirmations=0),
]
verdicts = deposits.sync(
    client=client,
    body=DepositsRequest(
        preset="bitcoin", attacker_share=0.1, block_reward="3.125", max_amount=100, deposits=open_deposits
    ),
)
assert isinstance(verdicts, DepositsResponse), verdicts
for verdict in verdicts.deposits:
    print(f"{verdict.id}: {verdict.status}")

followed = list_chains.sync(client=client)
assert isinstance(followed, ChainList), followed
for chain in followed.chains:
    print(f"follows {chain.name}: {chain.status}")
