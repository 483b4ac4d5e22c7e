"""How a node's replies are checked, whatever its family, and the errors that all families share."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..facts import NodeError

Hash = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Count = Annotated[int, Field(ge=0, lt=2**32)]

NO_SUCH_METHOD, INTERNAL_ERROR = -32601, -32603
# No node has this code. It stands for a reply that kdeep would not take in.
TOO_LARGE = -99
_GARBAGE = "sent a reply that is not its family's. Check its url, and the chain's preset or rpc"


class Refusal(NamedTuple):
    """A node's error for one call."""

    code: int

    @property
    def is_foreign(self) -> bool:
        """It may be about the request as a whole, or come from a provider in front of the node."""
        return not (-100 < self.code < 0 or self.code == NO_SUCH_METHOD)


class NodeReply(BaseModel):
    """The fields that kdeep uses. A node may send others too."""

    model_config = ConfigDict(strict=True, defer_build=True)

    @classmethod
    def read(cls, result: Any) -> Self:
        """Raises NodeError for a refusal, and for a result of another shape."""
        if (reply := cls.read_or_none(answered(result))) is None:
            raise garbage()
        return reply

    @classmethod
    def read_or_none(cls, result: Any) -> Self | None:
        """For what a miner or a payer has shaped, which is no fault of the node's."""
        try:
            return cls.model_validate(result)
        except ValidationError:
            return None


def is_refusal(result: Any, *codes: int) -> bool:
    return isinstance(result, Refusal) and result.code in codes


def answered(result: Any) -> Any:
    """The result of a call that the node had no reason to refuse."""
    if is_refusal(result, NO_SUCH_METHOD):
        raise wrong_server()
    if is_refusal(result, TOO_LARGE):
        raise NodeError("call_failed", "sent a reply that is too large. Check its url")
    if isinstance(result, Refusal):
        raise NodeError("call_failed", "refused a call that it should answer. Check its log")
    return result


def expect(is_so: object) -> None:
    if not is_so:
        raise garbage()


def garbage() -> NodeError:
    return NodeError("call_failed", _GARBAGE)


def wrong_server(what: str = _GARBAGE) -> NodeError:
    return NodeError(
        "wrong_server",
        f"{what}. kdeep speaks to the RPC port of Bitcoin Core and its kin, of monerod, or of an Ethereum "
        "node, and not to an Electrum or Esplora server",
    )


def another_chain(name: str) -> NodeError:
    message = f"follows another chain than {name}. Check its url, and the chain's preset"
    return NodeError("wrong_chain", message)


def syncing() -> NodeError:
    return NodeError("syncing", "is syncing. Wait until it has caught up")
