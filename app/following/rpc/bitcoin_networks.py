"""Which chain a node follows, told by the hashes of its early blocks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ..facts import NodeError
from .replies import another_chain


@dataclass(frozen=True, kw_only=True)
class Coin:
    name: str
    landmarks: Mapping[int, str]
    """Hashes of its main network, by height: the genesis, and blocks that a chain which split off lacks."""
    test_geneses: tuple[str, ...]
    coinbase_lock: int = 101


_BITCOIN_GENESIS = "000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f"
_TESTNET3 = "000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943"
_REGTEST = "0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206"

BITCOIN = Coin(
    name="Bitcoin",
    landmarks={
        0: _BITCOIN_GENESIS,
        478_559: "00000000000000000019f112ec0a9982926f1258cdcc558dd7c3b7e5dc7fa148",
        # Bitcoin Gold shares the block above, and not this one.
        500_000: "00000000000000000024fb37364cbf81fd49cc2d51c09c75c35433c3a1945d04",
    },
    test_geneses=(
        _TESTNET3,
        _REGTEST,
        "00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043",  # testnet4
        "00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6",  # signet
    ),
)
BITCOIN_CASH = Coin(
    name="Bitcoin Cash",
    landmarks={
        0: _BITCOIN_GENESIS,
        478_559: "000000000000000000651ef99cb9fcbe0dadde1d424bd9f15ff20136191a5eec",
        # Bitcoin SV and eCash share the block above, and not this one.
        661_648: "0000000000000000029e471c41818d24b8b74c911071c4ef0b4a0509f9b5a8ce",
    },
    test_geneses=(
        _TESTNET3,
        _REGTEST,
        "000000001dd410c49a788668ce26751718cc797474d3152a5fc073dd44fd9f7b",  # testnet4 and chipnet
        "00000000e6453dc2dfe1ffa19023f86002eb11dbb8e87d0291a4599f0430be52",  # scalenet
    ),
)
LITECOIN = Coin(
    name="Litecoin",
    landmarks={0: "12a765e31ffd4059bada1e25190f6e98c99d9714d334efa41a195a7e7e04bfe2"},
    test_geneses=(
        "4966625a4b2851d9fdee139e56211a0d88575f59ed816ff5e6a63deb4e3e29a0",  # testnet
        "530827f38f93b43ed12af0b3ad25a288dc02ed74d6d7857862df51fc56c416f9",  # regtest
    ),
)
DOGECOIN = Coin(
    name="Dogecoin",
    landmarks={0: "1a91e3dace36e2be3bf030a65679fe821aa1d6ef92e7c9902eb318182c355691"},
    test_geneses=(
        "bb0a78264637406b6360aad926284d544d7049f45189db5664f3c4d07350559e",  # testnet
        "3d2160a3b5dc4a9d62e7e66a295f70313ac808440ef7400d6c0772171ce973a5",  # regtest
    ),
    coinbase_lock=241,
)
ZCASH = Coin(
    name="Zcash",
    landmarks={0: "00040fe8ec8471911baa1db1266ea15dd06b4a8a5c453883c000b031973dce08"},
    test_geneses=(
        "05a60a92d99d85997cce3b87616c089f6124d7342af37106edc76126334a2c38",  # testnet
        "029f11d80ef9765602235e1bc9727e3eb6ba20839319f761fee920d63401e327",  # regtest
    ),
)
# By how a preset's id starts. The first that fits counts.
_COINS = {
    "bitcoin-cash": BITCOIN_CASH,
    "bitcoin": BITCOIN,
    "litecoin": LITECOIN,
    "dogecoin": DOGECOIN,
    "zcash": ZCASH,
}
_TEST_NAMES = re.compile(r"(test|chip|scale|dev)(net)?\d*|regtest|signet|stn")


def coin_of(preset: str | None) -> Coin | None:
    return next((coin for start, coin in _COINS.items() if preset and preset.startswith(start)), None)


def is_test_network(coin: Coin | None, name: str, hashes: Mapping[int, str]) -> bool:
    """`name` is the node's for its network, and one that is not known counts as a main network's. `hashes`
    are the node's at those of the coin's landmarks that it has reached."""
    is_test = bool(_TEST_NAMES.fullmatch(name))
    if coin is None:
        return is_test
    wrong_chain = another_chain(coin.name)
    if is_test:
        known = {each for other in _COINS.values() for each in (other.landmarks[0], *other.test_geneses)}
        if hashes[0] in known and hashes[0] not in coin.test_geneses:
            raise wrong_chain
    elif any(coin.landmarks[height] != hashes[height] for height in hashes):
        raise wrong_chain
    elif len(hashes) < len(coin.landmarks):
        raise NodeError("syncing", "has too few blocks to show which chain it follows. Wait until it syncs")
    return is_test
