import os
import shlex
import sys

from SCons.Script import ARGUMENTS, COMMAND_LINE_TARGETS, Dir, Import

from rsfdenoise.flows import install

Import("env")
env = globals()["env"]
python, checkout = shlex.quote(sys.executable), Dir("user").abspath

env.Default(env.Alias("programs", install.launchers(env, "build/bin", checkout)))

checks = ["ruff check .", "ruff format --check .", "mypy", "pytest -n auto"]
env.AlwaysBuild(env.Alias("test", [], [f"{python} -m {check}" for check in checks]))

# Each chapter is a project of its own, as in Madagascar, and knows what it must rebuild.
given = {key: ARGUMENTS[key] for key in ("small", "records", "server") if ARGUMENTS.get(key)}
options = shlex.join(f"{key}={value}" for key, value in given.items()).replace("$", "$$")
order = "derangement", "crossspread", "blended", "stacking", "rankreduction", "records", "chaining"
chosen = ARGUMENTS.get("chapters", "").split(",") if ARGUMENTS.get("chapters") else order
if unknown := set(chosen) - set(order):
    sys.exit(f"no chapter {unknown.pop()}; there are: {', '.join(order)}")
chapters = [f"book/rsfdenoise/{name}" for name in chosen]
builds = [f"{python} -m SCons -Q -C {chapter} {options}" for chapter in chapters]
builds.append(f"{python} book/rsfdenoise/bind.py {' '.join(chapters)} > book/book.html")
env.AlwaysBuild(env.Alias("book", [], builds))

if "install" in COMMAND_LINE_TARGETS:
    root = ARGUMENTS.get("RSFROOT") or os.environ.get("RSFROOT")
    package = root and install.find_rsf_package(root)
    if not package:
        sys.exit("scons install: set RSFROOT to an installed Madagascar; without one, use pip")
    files = install.launchers(env, f"{root}/bin", None if install.pip_has_package() else checkout)
    files.append(install.doc_module(env, package))
    register = env.Action(lambda **_: install.register(package), "Registering the programs")
    env.AlwaysBuild(env.Alias("install", files, register))
