"""Prestack seismic noise attenuation: the functions behind the sf programs.

Arrays have time last. Times are in seconds, and velocities in the offsets' unit per second.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

if TYPE_CHECKING:
    from rsfdenoise.api import *  # noqa: F403
else:
    # Every program imports this package first, and should wait only for its own method.
    def __getattr__(name: str) -> Any:
        if name == "__all__" or not name.startswith("_"):
            api = import_module("rsfdenoise.api")
            globals().update({key: getattr(api, key) for key in ["__all__", *api.__all__]})
        if name not in globals():
            raise AttributeError(f"module 'rsfdenoise' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
