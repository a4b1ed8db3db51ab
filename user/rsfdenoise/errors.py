"""The one exception that bad input raises."""

from collections.abc import Sequence


class InputError(ValueError):
    """Input that cannot be used. The message is one line: the cause, and the remedy."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def require_choice(name: str, value: str, choices: Sequence[str]) -> None:
    require(value in choices, f"{name}={value} is not one of {', '.join(choices)}")


def require_at_least(least: int, **values: float | None) -> None:
    for name, value in values.items():
        require(value is None or value >= least, f"{name}={value} must be at least {least}")
