"""The exceptions that end a run with one line, and the warning that does not."""

from collections.abc import Sequence


class InputError(ValueError):
    """Input that cannot be used. The message is one line: the cause, and the remedy.

    Examples:
        >>> import rsfdenoise as rd
        >>> rd.rank_reduce([[0.0, 1.0], [1.0, 0.0]], dt=0)
        Traceback (most recent call last):
        rsfdenoise.errors.InputError: dt=0 must be positive
    """


class IgnoredParameterWarning(UserWarning):
    """Names the arguments that were given to a form of a filter that does not use them.

    Examples:
        >>> import warnings
        >>> import rsfdenoise as rd
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     _ = rd.gather_model("planes", water=0.4)
        >>> print(caught[0].message)
        water= has no effect except in model=marine
    """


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
