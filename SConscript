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

# The book has an SConstruct of its own at each level, as in Madagascar.
keys = "small", "records", "server", "chapters"
given = [f"{key}={ARGUMENTS[key]}" for key in keys if ARGUMENTS.get(key)]
builds = [given]
if ARGUMENTS.get("lock") == "y":  # the small form first, so that the full one's figures stay
    builds = [["lock", *given, "small=y"]] + [["lock", *given]] * (ARGUMENTS.get("small") != "y")
words = [shlex.join(build).replace("$", "$$") for build in builds]
env.AlwaysBuild(env.Alias("book", [], [f"{python} -m SCons -Q -C book {w}" for w in words]))

if "install" in COMMAND_LINE_TARGETS:
    root = ARGUMENTS.get("RSFROOT") or os.environ.get("RSFROOT")
    package = root and install.find_rsf_package(root)
    if not package:
        sys.exit("scons install: set RSFROOT to an installed Madagascar; without one, use pip")
    files = install.launchers(env, f"{root}/bin", None if install.pip_has_package() else checkout)
    files += [install.doc_module(env, package), *install.man_pages(env, root)]
    register = env.Action(lambda **_: install.register(package), "Registering the programs")
    env.AlwaysBuild(env.Alias("install", files, register))
