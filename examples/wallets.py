"""New deposits for the example ledger, from a wallet of Bitcoin Core's family or from monero-wallet-rpc.

Give each customer an address whose label is the name of their account. A payment to an address without a
label is no deposit. Each function takes where it left off, and gives the payments since then and where to go
on from. It may give a payment many times, always under the same id. It raises OSError if the wallet fails.
"""

import json
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import httpx

Json = dict[str, Any]

# Monero's wallet is read by height, and a reorg can put a new payment below the height that was last read.
MONERO_READ_AGAIN = 1008


class WalletError(OSError):
    """The wallet has refused a call."""


def _call(url: str, login_file: str | None, scheme: Any, method: str, params: Any) -> Any:
    # The file is read for each call, since a node makes a new cookie whenever it starts.
    auth = scheme(*Path(login_file).read_text().strip().partition(":")[::2]) if login_file else None
    request = {"jsonrpc": "2.0", "id": 0, "method": method, "params": params}
    try:
        response = httpx.post(url, json=request, auth=auth, timeout=120, trust_env=False)
    except httpx.HTTPError as error:
        raise OSError(f"{method}: {error!r}") from None
    try:
        reply = json.loads(response.content, parse_float=Decimal)  # A float would lose digits.
    except ValueError:
        raise OSError(f"{method}: HTTP {response.status_code}. Check the address and the login") from None
    if reply.get("error"):
        raise WalletError(f"{method}: {reply['error']['message']}")
    return reply["result"]


def core(url: str, login_file: str | None, cursor: str | None) -> tuple[list[Json], str]:
    since = partial(_call, url, login_file, httpx.BasicAuth, "listsinceblock")
    try:
        listed = since([cursor or "", 1, True])
    except WalletError:  # A node that has crashed or been rebuilt may not have that block.
        listed = since(["", 1, True])
    return [_payment(entry) for entry in listed["transactions"] if _is_deposit(entry)], listed["lastblock"]


def _payment(entry: Json) -> Json:
    if "vout" in entry:
        # A txid alone is no id, since one transaction can pay several customers.
        named = {
            "id": f"{entry['txid']}:{entry['vout']}",
            "txid": entry["txid"],
            "address": entry.get("address"),
        }
    else:
        # Inside Litecoin's MWEB, the node knows a payment only by its output, and cannot see whom it pays.
        named = {"id": f"mweb:{entry['mweb_out']}", "txid": entry["mweb_out"], "address": None}
    is_mined = entry["confirmations"] > 0
    return named | {
        "account": entry["label"],
        "amount": f"{Decimal(entry['amount']):f}",
        "block_hash": entry["blockhash"] if is_mined else None,
        "is_mined": is_mined,
    }


def _is_deposit(entry: Json) -> bool:
    # Litecoin lists a peg-out from MWEB twice. Under its sender's txid it has no output, and does not count.
    has_output = "vout" in entry or bool(entry.get("mweb_out", "").strip("0"))
    can_be_mined = entry["confirmations"] >= 0 and entry["category"] != "orphan"
    return has_output and can_be_mined and entry["amount"] > 0 and bool(entry.get("label"))


def monero(url: str, login_file: str | None, cursor: str | None) -> tuple[list[Json], str]:
    """Takes only mined payments. kdeep cannot check an amount on Monero, so it must be final."""
    call = partial(_call, f"{url.rstrip('/')}/json_rpc", login_file, httpx.DigestAuth)
    call("refresh", {})
    height = call("get_height", {})["height"]
    wanted = {"in": True, "all_accounts": True, "filter_by_height": True, "min_height": int(cursor or 0)}
    entries = call("get_transfers", wanted).get("in", [])
    places = [(entry["subaddr_index"]["major"], entry["subaddr_index"]["minor"]) for entry in entries]
    labels: dict[tuple[int, int], str] = {}
    for major in {major for major, _ in places}:
        # The first address of each of the wallet's own accounts has a label that nobody chose.
        minors = [minor for each, minor in set(places) if each == major and minor]
        found = call("get_address", {"account_index": major, "address_index": minors}) if minors else {}
        labels |= {(major, each["address_index"]): each["label"] for each in found.get("addresses", [])}
    payments = [
        {
            "id": f"{entry['txid']}:{major}/{minor}",
            "account": labels[major, minor],
            "amount": f"{Decimal(entry['amount']).scaleb(-12):f}",
            "txid": entry["txid"],
            "address": None,
            "block_hash": None,
            "is_mined": True,
        }
        for entry, (major, minor) in zip(entries, places, strict=True)
        if labels.get((major, minor)) and entry["amount"]
    ]
    return payments, str(max(height - MONERO_READ_AGAIN, 0))
