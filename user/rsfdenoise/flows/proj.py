"""`Flow`, `Plot`, `Result` and `End` for an SConstruct, with pictures as PNG.

They run on Madagascar's `rsf.proj` where that imports, and otherwise on plain SCons, where only
this plugin's programs exist. In both, `scons lock` records the results, and `scons test` fails if
they have changed.
"""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from SCons.Script import Environment, SetOption

from rsfdenoise.cli.manual import PACKAGE, program_names
from rsfdenoise.errors import InputError
from rsfdenoise.flows import locks
from rsfdenoise.runtime.parallel import cores

PYTHON = shlex.quote(sys.executable)

Names = str | list[str] | None

try:
    madagascar: Any = import_module("rsf.proj")
except ImportError:
    madagascar = None

project = madagascar.project if madagascar else Environment(tools=[])
if not madagascar:
    project["ENV"].update(HOME=os.path.expanduser("~"), DATAPATH="./")
project.PrependENVPath("PYTHONPATH", str(PACKAGE.parent))
for _name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR", "RSFDENOISE_STREAMS"):
    if _name in os.environ:
        project["ENV"][_name] = os.environ[_name]
SetOption("num_jobs", cores())

_views: list[Any] = []
_results: dict[str, list[str]] = {}  # the RSF files that each picture is drawn from


def Flow(target: Names, source: Names, flow: str, **options: Any) -> Any:
    """`flow` is a pipe of programs without their prefix sf; names without a dot are RSF files."""
    flow, modules = _located(flow)
    make = madagascar.Flow if madagascar else _plain_flow
    nodes = make(target, source, flow, **options)
    project.Depends(nodes, modules)
    return nodes


def Plot(target: str, source: Names, flow: str | None = None, **options: Any) -> Any:
    """A picture, `target`.png. With two arguments, the source has the target's name."""
    source, flow = (target, str(source)) if flow is None else (source, flow)
    return Flow(target, source, flow, suffix=".png", **options)


def Result(target: str, source: Names, flow: str | None = None, **options: Any) -> Any:
    """A picture in Fig/, which `scons view` shows. `scons lock` records its RSF sources."""
    source, flow = (target, str(source)) if flow is None else (source, flow)
    _results[target] = [name for name in _files(source, ".rsf") if name.endswith(".rsf")]
    if madagascar:
        flow, modules = _located(flow)
        picture = madagascar.Result(target, source, flow, suffix=".png", **options)
        project.Depends(picture, modules)
    else:
        picture = Plot(f"Fig/{target}", source, flow, **options)
    viewers = filter(None, map(shutil.which, ("xdg-open", "display", "eog")))
    viewer = "open" if sys.platform == "darwin" else next(viewers, "")
    shown = viewer and (
        sys.platform == "darwin" or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ)
    )
    command = f"{viewer} $SOURCE" if shown else "@echo no display or viewer: open $SOURCE"
    _views.append(project.Command(f"{target}.view", picture, command, ENV=dict(os.environ)))
    return picture


def End(merits: Names = None, lock: str = "locked.json") -> None:
    """`merits` are JSON files of named numbers, which are locked too, all in the file `lock`."""
    files = [*_files(merits, ".json"), *sorted(set().union(*_results.values()))]
    pictures = [f"Fig/{name}.png" for name in _results]
    if files:
        _guard("", files, pictures, Path(lock))
    for (name, sources), picture in zip(_results.items(), pictures, strict=True):
        _guard(f"{name}.", sources, [picture], Path(lock))
    if madagascar:
        project.view.extend(_views)
        madagascar.End()
    else:
        project.Alias("view", _views)


def _guard(prefix: str, files: list[str], pictures: list[str], path: Path) -> None:
    """The targets lock and test; with a prefix, those of one picture. Madagascar adds its own."""

    def lock(**_: Any) -> list[str]:
        kept = locks.locked(path) if prefix and path.exists() else {}
        locks.lock(path, kept | locks.measured(files))
        return []

    def test(**_: Any) -> list[str]:
        old, new = locks.locked(path), locks.measured(files)
        gone = [] if prefix else [f"{name} is no longer made" for name in old if name not in new]
        return locks.changes(old, new) + gone

    def reporting(check: Any, **_: Any) -> int:
        try:
            faults = check()
        except InputError as error:
            faults = [str(error)]
        print("".join(f"{fault}\n" for fault in faults), end="", file=sys.stderr)
        return 1 if faults else 0

    for check, words in ((lock, "Locking the results in"), (test, "Comparing the results with")):
        action = project.Action(partial(reporting, check), f"{words} {path}")
        project.AlwaysBuild(project.Alias(prefix + check.__name__, files + pictures, action))


def _plain_flow(
    target: Names, source: Names, flow: str, suffix: str = ".rsf", stdin: int = 1
) -> Any:
    targets, sources = _files(target, suffix), _files(source, ".rsf")
    command = f"{'< $SOURCE ' if stdin and sources else ''}{' '.join(flow.split())} > $TARGET"
    nodes = project.Command(targets, sources, command)
    project.Clean(nodes, [f"{name}@" for name in targets if name.endswith(".rsf")])
    project.Default(nodes)
    return nodes


def _files(names: Names, suffix: str) -> list[str]:
    listed = names.split() if isinstance(names, str) else names or []
    return [name if "." in name else name + suffix for name in listed]


def _located(flow: str) -> tuple[str, list[str]]:
    """The flow with our programs spelt so that they need no PATH, and the code that they run."""
    ours = re.compile(rf"(^|\||&&)\s*(?:sf)?({'|'.join(program_names())})(?=\s|\||$)")
    modules = {path for _, name in ours.findall(flow) for path in code_of(PACKAGE / f"M{name}.py")}
    return ours.sub(lambda found: f"{found[1]} {_command(found[2])}", flow), sorted(modules)


def _command(name: str) -> str:
    """The sf program that Madagascar knows, or else the one that pip installed, or else Python."""
    program = f"sf{name}"
    if madagascar and program in import_module("rsf.doc").progs:
        return program
    script = Path(sysconfig.get_path("scripts"), program)
    if not script.is_file():
        return f"{PYTHON} -m rsfdenoise {name}"
    if madagascar and program not in project.coms:
        project.coms.append(program)  # for `uses=` in .rsfproj
    return shlex.quote(str(script))


def code_of(script: Path) -> set[str]:
    """The script, and the plugin's modules that it imports directly or not."""
    seen, unread = set(), [script]
    while unread:
        path = unread.pop()
        if str(path) not in seen:
            seen.add(str(path))
            unread += _imports(path)
    return seen


@cache
def _imports(path: Path) -> list[Path]:
    found = []
    statement = r"from rsfdenoise([\w.]*) import (\([^)]*\)|.*)"
    for module, names in re.findall(statement, path.read_text(encoding="utf-8")):
        base = PACKAGE.joinpath(*module.split("."))
        for stem in [base, *(base / name for name in re.findall(r"\w+", names))]:
            found += [stem.with_suffix(".py"), stem / "__init__.py"]
    # The writer takes only the version from the top, which would tie every program to all.
    top = PACKAGE / "__init__.py" if PACKAGE in path.parents else None
    return [module for module in found if module != top and module.is_file()]
