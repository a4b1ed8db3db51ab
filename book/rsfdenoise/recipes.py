"""What the chapters share: flows that compare filters, and the page that reports their numbers."""

import json
import os
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pictures import SHOWN, reduced
from SCons.Script import ARGUMENTS

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "user"))

from rsfdenoise import fan_filter, read_rsf, snr, write_rsf
from rsfdenoise.flows.proj import PYTHON, End, Flow, Result, code_of, madagascar, project

__all__ = [
    "DATA", "SMALL", "End", "Flow", "Result", "compare", "experiment", "gain", "given", "load",
    "madagascar", "page", "project", "sector", "show", "sized", "tuned_fan", "users_path",
    "users_record",
]  # fmt: skip

SMALL = ARGUMENTS.get("small") == "y"
DATA = ARGUMENTS.get("data")
_PAGE_WIDTH = 1200  # pixels; the pages' figures are committed, and must stay within 3 MB


def _on_page() -> list[str]:
    return SHOWN.findall(Path("page.md").read_text(encoding="utf-8"))


def sized(full: str, small: str) -> str:
    return small if SMALL else full


def show(
    name: str, panels: Mapping[str, str], title: str, options: str = "", modelled: bool = not DATA
) -> None:
    """One figure; `panels` maps titles to RSF files, and the first sets the clip."""
    if SMALL and not DATA and _on_page() and name not in _on_page():
        return  # drawing is most of a small build's time
    first, *others = panels.values()
    further = "with=" + ":".join(f"{other}.rsf" for other in others) if others else ""
    origin = " (modelled)" if modelled else ""
    words = f'titles="{":".join(panels)}" title="{title}{origin}"'
    Result(name, [first, *others], f"gatherplot {further} {words} {options}")


def compare(name: str, panels: Mapping[str, str], title: str, options: str = "") -> None:
    """Results over what they removed, and the same again as f-k spectra."""
    show(name, panels, title, f"removed=y {options}")
    show(f"{name}-fk", panels, f"{title}: f-k spectra", "removed=y view=fk")


def sector(name: str, vmin: float, vmax: float, after: float = 0.0) -> np.ndarray:
    """Where the samples of that shot lie between two velocities' arrivals, `after` a time."""
    _, (time, traces) = read_rsf(f"{name}.rsf")
    distance = np.abs(traces.points)[:, None]
    return (time.points >= np.maximum(distance / vmax, after)) & (time.points <= distance / vmin)


def tuned_fan(target: str, data: str, truth: str, within: tuple[float, ...] | None = None) -> None:
    """The f-k filter that does best against the known signal, `within` a sector or everywhere."""

    def tune(target: Any, source: Any, env: Any) -> None:
        (gather, (time, traces)), (signal, _) = (read_rsf(str(node)) for node in source)
        where = sector(data, *within) if within else ...
        best = max(
            np.geomspace(500, 8000, 25),
            key=lambda v: snr(
                signal[where], fan_filter(gather, time.d or 0, traces.points, vmax=v)[where]
            ),
        )
        Path(str(target[0])).write_text(f"vmax={best:.0f}\n")

    project.Command(f"{target}.par", [f"{data}.rsf", f"{truth}.rsf"], tune)
    Flow(target, [data, f"{target}.par"], "fanfilter par=${SOURCES[1]}")


def experiment(name: str, source: str | None = None, picture: bool = True) -> None:
    """A function of the chapter's experiments.py: a figure, or numbers in `name`.json."""
    command = f"{PYTHON} experiments.py {name} {sized('full', 'small')}"
    command += " $SOURCES" if source else ""
    make, target = (Result, name) if picture else (Flow, f"{name}.json")
    nodes = make(target, source, command, stdin=0)
    project.Depends(nodes, [*sorted(code_of(Path("experiments.py"))), "../laboratory.py"])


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


def page(sources: str, measure: Callable[[], Mapping[str, float]]) -> None:
    """numbers.json from `measure`, and at full size README.md and its figures from page.md."""
    shown = _on_page()

    def write(target: Any, source: Any, env: Any) -> None:
        numbers = {name: round(float(value), 3) for name, value in measure().items()}
        text = Path("page.md").read_text(encoding="utf-8").format(**numbers)
        Path("numbers.json").write_text(json.dumps(numbers, indent=1))
        if not SMALL:
            Path("README.md").write_text(text, encoding="utf-8")
            for name in shown:
                Path("figures").mkdir(exist_ok=True)
                small = reduced(Path(f"Fig/{name}.png"), _PAGE_WIDTH)
                Path(f"figures/{name}.jpg").write_bytes(small)

    files = [name if "." in name else f"{name}.rsf" for name in sources.split()]
    files += [f"Fig/{name}.png" for name in shown]
    project.Default(project.Command("numbers.json", [*files, "page.md", "SConstruct"], write))
