"""A backend that keeps customers' balances, on the word of a kdeep that follows a node.

    python ledger.py DATABASE http://127.0.0.1:8000/v1/chains/ltc --core-wallet URL --login-file FILE

books.py has the rules, and wallets.py reads new deposits from a wallet. Without a wallet, add rows with `id`,
`account`, `amount`, `txid` and `address` to the table `deposits` yourself. kdeep's key goes in KDEEP_TOKEN.
"""

import argparse
import json
import os
import sys
import time
from functools import partial
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from books import Books, RefusedError, Wallet

RETRY_S = 2
tell = partial(print, file=sys.stderr)


def post(url: str, body: dict[str, Any]) -> Any:
    """Raises RefusedError, or else OSError or HTTPException where asking again may help."""
    request = Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
    request.add_header("Authorization", f"Bearer {os.environ.get('KDEEP_TOKEN', '')}")
    try:
        with urlopen(request, timeout=150) as response:
            return json.load(response)
    except HTTPError as error:
        if error.code >= 500 or error.code in (408, 429):
            raise
        text = error.read().decode(errors="replace")
        problem = json.loads(text) if "problem+json" in error.headers.get("Content-Type", "") else {}
        field = problem.get("errors", [{"field": ""}])[0]["field"]
        said = f"{problem.get('code', error.code)}: {problem.get('detail', text)}"
        raise RefusedError(f"kdeep answered {said}", field) from None


def run(books: Books, url: str, wallet: Wallet | None, *, once: bool) -> None:
    ask, warned = partial(post, f"{url}/deposits"), set[str]()
    while True:
        is_whole = True
        try:
            if wallet:
                books.read_wallet(wallet)
        except OSError as error:  # Go on without it, since a reversal must not wait for the wallet.
            tell(f"The wallet gave no answer: {error}")
            is_whole = False
        try:
            answer = books.update(ask)
            for warning in (each for each in answer["warnings"] if each["code"] not in warned):
                tell(f"Warning: {warning['message']}")
            warned = {each["code"] for each in answer["warnings"]}
            if once:
                sys.exit(0 if is_whole else 1)
            ask({"after": answer["tip_hash"]})  # Waits for the next block, with the database unlocked.
        except HTTPError as error:  # It says nothing about any deposit, and means "ask again".
            tell(f"kdeep answered {error.code}: {error.read().decode(errors='replace')}")
            wait_s = error.headers.get("Retry-After", "")
            time.sleep(int(wait_s) if wait_s.isdecimal() else RETRY_S)
        except (OSError, HTTPException) as error:
            tell(f"kdeep gave no answer: {error}")
            if once:
                sys.exit(1)
            time.sleep(RETRY_S)


def replay(books: Books, url: str, id_: str) -> None:
    """Prints a deposit's history, one line of JSON for each entry."""
    ask = partial(post, f"{url.rpartition('/chains/')[0]}/deposits")
    for facts, status in books.replay(id_, ask):
        print(json.dumps(facts | ({"replayed_status": status} if status else {})))


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("database")
    parser.add_argument("url", help="One of kdeep's chains.")
    wallet = parser.add_mutually_exclusive_group()
    wallet.add_argument("--core-wallet", metavar="URL", help="Such as http://127.0.0.1:9332/wallet/shop.")
    wallet.add_argument("--monero-wallet", metavar="URL", help="Such as http://127.0.0.1:18083.")
    parser.add_argument("--login-file", metavar="FILE", help="The wallet's user:password, or its .cookie.")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--once", action="store_true", help="Bring the books up to date, and exit.")
    action.add_argument("--approve", metavar="ID", help="Credit a deposit that is held.")
    action.add_argument("--write-off", metavar="ID", help="Close a deposit, and take it out of its balance.")
    action.add_argument("--reopen", metavar="ID", help="Have kdeep judge a closed deposit afresh.")
    action.add_argument(
        "--replay", metavar="ID", help="Show a deposit's history, and ask each question again."
    )
    parser.add_argument("--why", default="", help="Who decides, and why, for the record.")
    return parser.parse_args()


def main() -> None:
    given = parse()
    books, url, wallet = Books(given.database, tell), given.url.rstrip("/"), None
    for action in "approve", "write_off", "reopen":
        if (id_ := getattr(given, action)) is not None:
            return books.decide(action, id_, given.why)
    if given.replay is not None:
        return replay(books, url, given.replay)
    if given.core_wallet or given.monero_wallet:
        import wallets  # It alone needs a package: httpx.

        read = wallets.core if given.core_wallet else wallets.monero
        wallet = partial(read, given.core_wallet or given.monero_wallet, given.login_file)
    return run(books, url, wallet, once=given.once)


if __name__ == "__main__":
    try:
        main()
    except RefusedError as refusal:
        sys.exit(str(refusal))
    except KeyboardInterrupt:
        sys.exit(130)
