"""The SConstruct of each level above a project: the book, its report, and a chapter.

A project is a run of SCons of its own, as in Madagascar, so each level passes its targets down.
"""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from SCons.Script import ARGLIST, ARGUMENTS, COMMAND_LINE_TARGETS, Environment, GetOption, SetOption

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "user"))

from bind import bound
from latex import typeset_chapter, typeset_report
from pages import Page

from rsfdenoise.runtime.parallel import cores

_GIVEN = [f"{key}={value}" for key, value in ARGLIST]
_SMALL = ARGUMENTS.get("small") == "y"
_TYPESET = {"pdf", "read", "install"} & set(COMMAND_LINE_TARGETS)  # these belong to rsf.tex


def book(report: str) -> None:
    _on_any_target(lambda: _scons(report, COMMAND_LINE_TARGETS))


def report(*order: str) -> None:
    chosen = ARGUMENTS["chapters"].split(",") if ARGUMENTS.get("chapters") else order
    if unknown := set(chosen) - set(order):
        sys.exit(f"no chapter {unknown.pop()}; there are: {', '.join(order)}")

    def build() -> int:
        """Every chapter is tried, so that one run of the tests names all that fail."""
        if failed := [name for name in chosen if _scons(name, COMMAND_LINE_TARGETS)]:
            print(f"These chapters failed: {', '.join(failed)}", file=sys.stderr)
        elif _renews_pages():
            Path("../book.html").write_text(bound([Path(name) for name in chosen]), "utf-8")
        return 1 if failed else 0

    if _TYPESET:
        os.environ["SCONSFLAGS"] = shlex.join(_GIVEN)  # for rsf.book's own tour of the chapters
        typeset_report(chosen, lambda name: _scons(name, ["pdf"]))
    else:
        _on_any_target(build)


def chapter(project: str) -> None:
    def build(targets: Sequence[str] = COMMAND_LINE_TARGETS) -> int:
        if status := _scons(project, targets):
            return status
        shutil.rmtree("Fig", ignore_errors=True)
        if Path(project, "Fig").is_dir():
            shutil.copytree(Path(project, "Fig"), "Fig", ignore=shutil.ignore_patterns("*.pdf"))
        page = Page(Path())
        if page.built and _renews_pages() and not _SMALL and "data" not in ARGUMENTS:
            page.publish()
        return 0

    if not _TYPESET:
        _on_any_target(build)
    elif status := build([]):  # the figures that there are decide what the paper holds
        sys.exit(status)
    else:
        typeset_chapter(Page(Path()))


def _renews_pages() -> bool:
    """A test must leave the committed pages as they are."""
    return set(COMMAND_LINE_TARGETS) <= {"lock"} and not GetOption("clean")


def _on_any_target(build: Callable[[], int]) -> None:
    SetOption("num_jobs", cores())
    if GetOption("clean"):  # SCons runs no action when it cleans
        sys.exit(build())
    env = Environment(tools=[])

    def action(**_: Any) -> int:
        return build()

    # The name is one that no user types.
    node = env.AlwaysBuild(env.Alias("the level below", [], env.Action(action, None)))
    env.Default(node)
    for target in COMMAND_LINE_TARGETS:
        env.Alias(target, node)


def _scons(folder: str, targets: Sequence[str]) -> int:
    flags = ["-Q", f"-j{GetOption('num_jobs')}", *(["-c"] if GetOption("clean") else [])]
    command = [sys.executable, "-m", "SCons", *flags, *targets, *_GIVEN]
    return subprocess.run(command, cwd=folder).returncode
