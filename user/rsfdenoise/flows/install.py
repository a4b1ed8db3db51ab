"""What Madagascar needs to know our programs: a launcher in its bin, and a page in its manual."""

import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from rsfdenoise import __version__
from rsfdenoise.cli.manual import manuals, program_names

DOC_MODULE = "sfrsfdenoise"


def launchers(env: Any, folder: str, python_path: str | None) -> list[Any]:
    """SCons targets for all the programs. `python_path` holds the package, if pip does not."""
    prefix = (
        f"PYTHONPATH={shlex.quote(python_path)}${{PYTHONPATH:+:$PYTHONPATH}} "
        if python_path
        else ""
    )
    python = shlex.quote(sys.executable)
    return [
        _text_file(
            env,
            f"{folder}/sf{name}",
            f'#!/bin/sh\n{prefix}exec {python} -P -m rsfdenoise {name} "$@"\n',
            0o755,
        )
        for name in program_names()
    ]


def doc_module(env: Any, rsf_package: str) -> Any:
    """The target that enters the manuals in `rsf.doc.progs`, where sfdoc and Flow look."""
    lines = ["import rsf.doc", ""]
    for manual in manuals():
        source = f"user/rsfdenoise/M{manual.name[2:]}.py"
        lines += [
            f"prog = rsf.doc.rsfprog({manual.name!r}, {source!r}, {manual.summary!r})",
            f"prog.synopsis({manual.synopsis!r}, {manual.comments!r})",
            f"prog.version({__version__!r})",
            f"rsf.doc.progs[{manual.name!r}] = prog",
        ]
        for entry in manual.entries:
            fields = entry.type, entry.default or "", "", entry.description
            lines.append(f"prog.par({entry.name!r}, rsf.doc.rsfpar{fields!r})")
    return _text_file(env, f"{rsf_package}/{DOC_MODULE}.py", "\n".join(lines) + "\n", 0o644)


def man_pages(env: Any, root: str) -> list[Any]:
    """Targets beside Madagascar's own pages, which a source tree's build writes itself."""
    folder = f"{root}/share/man/man1"
    return [_text_file(env, f"{folder}/{m.name}.1", m.roff(), 0o644) for m in manuals()]


def register(rsf_package: str) -> None:
    """Have an installed Madagascar load `doc_module`; a source tree's own build sees to that."""
    index = Path(rsf_package, "prog.py")
    if f"import rsf.{DOC_MODULE}" not in index.read_text():
        with index.open("a") as file:
            file.write(f"\ntry:\n    import rsf.{DOC_MODULE}\nexcept ImportError:\n    pass\n")


def find_rsf_package(root: str) -> str | None:
    found = sorted(Path(root).glob("**/rsf/prog.py")) if Path(root, "bin", "sfin").exists() else []
    return str(found[-1].parent) if found else None


def pip_has_package() -> bool:
    command = [sys.executable, "-E", "-P", "-c", "import rsfdenoise.api"]
    return subprocess.run(command, capture_output=True).returncode == 0


def _text_file(env: Any, path: str, text: str, mode: int) -> Any:
    def write(target: Any, source: Any, env: Any) -> None:
        file = Path(target[0].abspath)
        file.write_text(source[0].read(), encoding="utf-8")
        file.chmod(mode)

    return env.Command(path, env.Value(text), env.Action(write, "Writing $TARGET"))
