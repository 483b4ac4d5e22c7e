"""The table of the layouts that are known. Column names are written as `words.key` gives them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from .states import Vocabulary, vocabulary

# The names that each field goes by in any layout. Where a list has several, the first one here is used.
FIELDS = {
    "id": "id",
    "amount": "amount",
    "confirmations": "confirmations",
    "credited_at_k": "creditedatk",
    "txid": "txid txhash transactionid transactionhash blockchaintxid",
    "vout": "vout txout outputindex",
    "address": "address",
    "block_hash": "blockhash",
    "trace": "trace",
    "height": "height blockheight blocknumber block",
    "time": "blocktime time timeutc timestamp datetime receivedat createdat date dateutc",
}


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    marks: str
    """A header that has all of these names is of this layout."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """Where the names differ from those in FIELDS."""
    states: Mapping[str, Vocabulary] = field(default_factory=dict)
    """The meaning of each value. The word * stands for all the others."""
    harmless: str = ""
    """Columns that are named like a state or a currency, and add nothing to the others."""
    is_wallet: bool = True
    """A wallet lists payments out as well, and writes an amount of 0 or less for them."""
    coin: str | None = None
    digits: int = 0
    """An amount of 1 is a coin divided by ten this many times."""
    may_be_coins: bool = False
    """Whether the amounts may be in whole coins instead, with nothing in the header to say so."""
    omits_zero_confirmations: bool = False
    repeats_amount: bool = False
    """Whether a second column named amount follows the one that counts."""
    time_format: str | None = None
    """For `strptime`, where times are not in ISO 8601."""


_CONFIRMED = vocabulary(NOTHING="true", UNMINED="false")

PLAIN = Layout("a list of deposits", "", is_wallet=False)
VERDICTS = Layout(
    "kdeep's verdicts",
    "id amount status reason",
    states={
        "status": vocabulary(NOTHING="wait", CREDIT_NOW="credit", HELD="hold"),
        "reason": vocabulary(
            NOTHING="empty tooshallow limitinuse unconfirmed",
            HELD_BY_POLICY="overlimit nosafedepth",
            FAILED="notfound underpaid unverifiable",
        ),
        "seen": vocabulary(NOTHING="empty block mempool nowhere unknown"),
    },
    harmless="available paid replacedby limitedbyk",
    is_wallet=False,
)
LAYOUTS = (
    # Bitcoin Core, and Litecoin, Dogecoin and others made from it: ListTransactions in the wallet's RPC
    Layout(
        "Core's listtransactions or listsinceblock",
        "category walletconflicts",
        fields={"mweb_out": "mwebout"},
        states={
            "category": vocabulary(
                NOTHING="receive generate hogex", SENT="send", LOCKED="immature", FAILED="orphan"
            ),
            "abandoned": vocabulary(NOTHING="false empty", FAILED="true"),
        },
        harmless="replacedbytxid",
    ),
    # The same programs: src/qt/transactionview.cpp and transactiontablemodel.cpp
    Layout(
        "the export of Core's window",
        "confirmed date type label address amount id",
        fields={"id": "", "txid": "id"},
        states={
            "confirmed": _CONFIRMED,
            "type": vocabulary(
                NOTHING="receivedwith receivedfrom mined empty", SENT="sentto paymenttoyourself"
            ),
        },
    ),
    # Monero: transfer_entry in src/wallet/wallet_rpc_server_commands_defs.h
    Layout(
        "monero-wallet-rpc's get_transfers",
        "txid type unlocktime",
        states={
            "type": vocabulary(NOTHING="in block", UNMINED="pool", SENT="out pending failed"),
            "locked": vocabulary(NOTHING="false", LOCKED="true"),
        },
        harmless="unlocktime",
        coin="XMR",
        digits=12,
        omits_zero_confirmations=True,
    ),
    # Monero: export_transfers in src/simplewallet/simplewallet.cpp.
    Layout(
        "monero-wallet-cli's export_transfers",
        "block direction unlocked runningbalance hash",
        fields={"txid": "hash", "address": "destination"},
        states={
            "direction": vocabulary(NOTHING="in block", SENT="out"),
            "unlocked": vocabulary(NOTHING="unlocked", LOCKED="*"),
        },
        coin="XMR",
        repeats_amount=True,
    ),
    # Electrum up to 4.5
    Layout("Electrum's history", "transactionhash label value timestamp", fields={"amount": "value"}),
    # Electrum from 4.6: export_history_to_file in electrum/wallet.py. A Lightning payment has an amount of 0
    # on the chain.
    Layout(
        "Electrum's history",
        "octransactionhash amountchainbc",
        fields={"txid": "octransactionhash", "amount": "amountchainbc"},
    ),
    # BTCPay Server: Services/Wallets/Export/TransactionsExport.cs
    Layout(
        "BTCPay Server's wallet export",
        "transactionid timestamp amount currency isconfirmed",
        states={"isconfirmed": _CONFIRMED},
        time_format="%m/%d/%Y %H:%M:%S %z",
    ),
    # Sparrow: io/WalletTransactions.java. It writes amounts in the unit that its window shows.
    Layout(
        "Sparrow's transactions",
        "label value balance txid",
        fields={"amount": "value"},
        digits=8,
        may_be_coins=True,
    ),
    VERDICTS,
    PLAIN,
)
NAMES = {
    name
    for layout in LAYOUTS
    for names in (layout.marks, *layout.fields.values(), *FIELDS.values())
    for name in names.split()
}


def layout_of(names: Collection[str]) -> Layout:
    return next(
        layout
        for layout in LAYOUTS
        if all(mark in names for mark in layout.marks.split())
        # Whoever adds a column named amount to an export means that one.
        and not ("amount" in layout.fields and "amount" in names)
    )
