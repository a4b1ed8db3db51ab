"""The exceptions that end a run with one line."""

from collections.abc import Sequence


class InputError(ValueError):
    """Input that cannot be used. The message is one line: the cause, and the remedy."""


class WorkersLost(RuntimeError):
    """Worker processes ended unasked; `status` is the last one's, negative for a signal."""

    def __init__(self, status: int) -> None:
        super().__init__(status)
        self.status = status


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def require_choice(name: str, value: str, choices: Sequence[str]) -> None:
    require(value in choices, f"{name}={value} is not one of {', '.join(choices)}")


def require_at_least(least: int, **values: float | None) -> None:
    for name, value in values.items():
        require(value is None or value >= least, f"{name}={value} must be at least {least}")
