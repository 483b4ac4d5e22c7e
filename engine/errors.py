"""Why the engine may decline to answer. Each message names the cause and the remedy."""


class EngineError(Exception):
    """The base of the errors below."""


class InvalidInputError(EngineError, ValueError):
    """An argument is out of range. `field` is its name."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


class InfeasibleProfileError(EngineError):
    """No mining rate gives the block interval."""


class TargetUnreachableError(EngineError):
    """No depth, or no attacker, in range meets the target.

    `figures` has the `reason` as a word for programs, and the numbers that the message quotes."""

    def __init__(self, message: str, **figures: str | float) -> None:
        super().__init__(message)
        self.figures = figures


class AccuracyError(EngineError):
    """The error estimate exceeds what the engine promises."""


class WorkLimitError(EngineError):
    """The computation used up the allowance set by `work_limit`."""


class WorkStoppedError(EngineError):
    """The `stop` of a `work_limit` called the computation off."""


def require_range(field: str, value: float, low: float, high: float) -> None:
    """Refuse a value outside [low, high], NaN, and what is no number."""
    if not hasattr(value, "__float__") or not low <= value <= high:
        raise InvalidInputError(field, f"must be from {low:g} to {high:g}")


def require_count(field: str, value: int, high: int) -> None:
    """Refuse all but an integer from 1 to `high`."""
    if not hasattr(value, "__index__") or not 1 <= value <= high:
        raise InvalidInputError(field, f"must be a whole number from 1 to {high:,}")
