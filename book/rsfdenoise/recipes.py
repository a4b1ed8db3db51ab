"""What the chapters share: flows that compare filters, and the numbers that report on them."""

import json
import os
import re
import shlex
import sys
from collections.abc import Callable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from pages import Page
from SCons.Script import ARGUMENTS

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "user"))

from rsfdenoise import fan_filter, read_rsf, snr, write_rsf
from rsfdenoise.flows.proj import PYTHON, End, Flow, Result, code_of, madagascar, project

__all__ = [
    "DATA", "SMALL", "Flow", "Result", "chosen", "compare", "experiment", "finish", "gain", "given",
    "kept", "load", "madagascar", "project", "sector", "show", "sized", "tuned_fan",
    "users_path", "users_record",
]  # fmt: skip

SMALL = ARGUMENTS.get("small") == "y"
DATA = ARGUMENTS.get("data")
_ON_PAGE = Page(Path("..")).shown
_FAN_SPEEDS, _FAN_TAPERS = np.geomspace(500, 8000, 17), (0.1, 0.3, 0.9, 2.0)
_LEAST_KEPT = 0.5  # of the signal's amplitude; where no fan works, the best would be a mute


def sized(full: str, small: str) -> str:
    return small if SMALL else full


def show(
    name: str, panels: Mapping[str, str], title: str, options: str = "", modelled: bool = not DATA
) -> None:
    """One figure; `panels` maps titles to RSF files, and the first sets the clip."""
    if SMALL and not DATA and _ON_PAGE and name not in _ON_PAGE:
        return  # drawing is most of a small build's time
    first, *others = panels.values()
    further = "with=" + ":".join(f"{other}.rsf" for other in others) if others else ""
    origin = " (modelled)" if modelled else ""
    words = f'titles="{":".join(panels)}" title="{title}{origin}"'
    sources = [first, *others, *re.findall(r"par=(\S+)", options)]
    Result(name, sources, f"gatherplot {further} {words} {options}")


def compare(name: str, panels: Mapping[str, str], title: str, options: str = "") -> None:
    """Results over what they removed, and the same again as f-k spectra."""
    show(name, panels, title, f"removed=y {options}")
    show(f"{name}-fk", panels, f"{title}: f-k spectra", "removed=y view=fk")


def sector(
    name: str, vmin: float, vmax: float, after: float = 0.0, lead: float = 0.0, side: int = 0
) -> np.ndarray:
    """Where the samples of that shot or cross-spread lie between two velocities' arrivals.

    They lie `after` a time, end `lead` seconds early, and keep to the `side` with that sign.
    """
    _, (time, *space) = read_rsf(f"{name}.rsf")
    grids = np.meshgrid(*(axis.points for axis in space))
    distance = np.linalg.norm(grids, axis=0)[..., None]
    begun = time.points >= np.maximum(distance / vmax, after)
    return begun & (time.points <= distance / vmin - lead) & (side * grids[0][..., None] >= 0)


def chosen(name: str, sources: str, choose: Callable[[], str]) -> str:
    """A file of the parameters that `choose` draws from those RSF files; returns its word."""

    def write(target: Any, source: Any, env: Any) -> None:
        Path(str(target[0])).write_text(choose() + "\n")

    files = [*(f"{source}.rsf" for source in sources.split()), "SConstruct", __file__]
    project.Command(f"{name}.par", files, project.Action(write, "Choosing $TARGET"))
    return f"par={name}.par"


def tuned_fan(target: str, data: str, truth: str, where: Callable[[], Any] = lambda: ...) -> None:
    """The f-k filter whose edge and taper do best against the known signal, `where` it counts."""

    def tune() -> str:
        (gather, (time, traces)), zone = read_rsf(f"{data}.rsf"), where()
        signal = load(truth)[zone]

        def score(fan: tuple[float, float]) -> tuple[bool, float]:
            left = fan_filter(gather, time.d or 0, traces.points, vmax=fan[0], taper=fan[1])[zone]
            return np.sum(left * signal) > _LEAST_KEPT * np.sum(signal**2), snr(signal, left)

        return "vmax={:.0f} taper={}".format(*max(product(_FAN_SPEEDS, _FAN_TAPERS), key=score))

    Flow(target, [data, f"{target}.par"], f"fanfilter {chosen(target, f'{data} {truth}', tune)}")


def experiment(name: str, source: str | None = None, picture: bool = True) -> None:
    """A function of the chapter's experiments.py: a figure, or numbers in `name`.json."""
    command = f"{PYTHON} experiments.py {name} {sized('full', 'small')}"
    command += " $SOURCES" if source else ""
    make, target = (Result, name) if picture else (Flow, f"{name}.json")
    nodes = make(target, source, command, stdin=0)
    project.Depends(nodes, [*sorted(code_of(Path("experiments.py"))), "../../laboratory.py"])


def users_path(name: str) -> Path:
    """As the user meant it, although scons -C has changed the directory."""
    return Path(os.environ.get("PWD", ""), os.path.expanduser(name))


def users_record() -> str:
    """The flow that makes record.rsf of data=FILE: RSF, or else SEG-Y or SU read with segy=."""
    path = str(users_path(DATA or ""))
    if not os.path.isfile(path):
        sys.exit(f"data={DATA}: no such file")
    quoted = shlex.quote(path).replace("$", "$$")
    if path.endswith(".rsf"):
        # Read by name, so that a binary beside the header is found.
        nodes = project.Command(
            "record.rsf", [], lambda **_: write_rsf("record.rsf", *read_rsf(path))
        )
    else:
        nodes = Flow("record", None, f"segyin tape={quoted} {ARGUMENTS.get('segy', '')}")
    project.Depends(nodes, project.File(path))
    return "record"


def given(*names: str) -> str:
    """Numbers from the command line, as words for a program."""
    try:
        return " ".join(f"{name}={float(ARGUMENTS[name]):g}" for name in names)
    except (KeyError, ValueError):
        sys.exit(f"data= needs the numbers {' and '.join(name + '=' for name in names)}")


def load(name: str) -> Any:
    return (
        json.loads(Path(name).read_text()) if name.endswith(".json") else read_rsf(f"{name}.rsf")[0]
    )


def gain(truth: str, *names: str, where: Any = ...) -> dict[str, float]:
    """The signal-to-noise ratio of each file, by its name, on all its samples or some."""
    return {name: snr(load(truth)[where], load(name)[where]) for name in names}


def kept(truth: str, *names: str, where: Any = ..., word: str = "kept") -> dict[str, float]:
    """The percentage of the signal's amplitude that each file holds, as `name`_`word`."""
    signal = load(truth)[where].astype(float)
    return {f"{n}_{word}": 100 * np.sum(load(n)[where] * signal) / np.sum(signal**2) for n in names}


def finish(sources: str = "", measure: Callable[[], Mapping[str, float]] | None = None) -> None:
    """End a project. `measure` reads those sources, and gives the numbers of the chapter's page."""
    if measure is None:
        End(lock="locked-own.json")
        return

    def write(target: Any, source: Any, env: Any) -> None:
        numbers = {name: round(float(value), 3) for name, value in measure().items()}
        Path("numbers.json").write_text(json.dumps(numbers, indent=1))

    files = [name if "." in name else f"{name}.rsf" for name in sources.split()]
    action = project.Action(write, "Measuring the results")
    project.Default(project.Command("numbers.json", [*files, "SConstruct", __file__], action))
    End("numbers.json", sized("locked.json", "locked-small.json"))
