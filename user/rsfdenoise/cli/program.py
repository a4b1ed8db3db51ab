"""What turns a main into a program: the manual, strict parameters, and a clean end."""

import ctypes
import gc
import os
import signal
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FrameType

from rsfdenoise import __version__
from rsfdenoise.cli import causes
from rsfdenoise.cli.files import DryRun, Files
from rsfdenoise.cli.manual import Manual
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.runtime import compiled

Main = Callable[[Parameters, Files], None]


def program(main: Main) -> Callable[[], None]:
    """Decorate `main(par, rsf)`; the result is the program's entry point."""

    def run() -> None:
        manual = Manual.of(Path(main.__code__.co_filename))
        arguments = sys.argv[1:]
        if arguments == ["--version"]:
            print(f"{manual.name} {__version__}")
            return
        if arguments in (["-h"], ["--help"]) or not (arguments or _has_input(manual)):
            sys.stdout.write(manual.page())
            return
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU):
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _interrupt)
        _tune_process()
        if sys.stderr.isatty():
            note = f"{manual.name}: compiling its inner loops, which only the first run does\n"
            compiled.on_compiling = cache(lambda: sys.stderr.writelines([note]))
        try:
            _execute(main, manual, arguments)
        except BrokenPipeError:
            _leave(128 + signal.SIGPIPE)
        except KeyboardInterrupt as interrupt:
            number = interrupt.args[0] if interrupt.args else signal.SIGINT
            why = causes.out_of_time() if number == signal.SIGXCPU else "interrupted"
            _leave(128 + number, f"{manual.name}: {why}{_notes(interrupt)}")
        except Exception as error:
            cause = causes.cause_of(error)
            if cause is None:
                raise
            _leave(1, f"{manual.name}: {cause}{_notes(error)}")
        _leave(0)

    return run


def _notes(error: BaseException) -> str:
    return "".join(f"; {note}" for note in getattr(error, "__notes__", []))


def _execute(main: Main, manual: Manual, arguments: list[str]) -> None:
    par = Parameters(arguments, [entry.name for entry in manual.entries])
    files = Files(manual.name, par)
    try:
        with suppress(DryRun):
            main(par, files)
        files.finish()
    except BaseException as error:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        if kept := files.discard():
            error.add_note(f"the same command will go on after gather {kept}")
        raise
    finally:
        files.close()


def _tune_process() -> None:
    """Settings that suit a process of our own, and that a library has no right to."""
    causes.warn_before_the_cpu_limit()
    # Libraries that are loaded later would each start a pool of threads.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Importing Numba makes objects by the hundred thousand, and no garbage.
    gc.set_threshold(200_000)
    # Keep freed arrays, or each of the next ones has its pages faulted in afresh.
    with suppress(AttributeError):
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 2**28)
        ctypes.CDLL(None).mallopt(mmap_threshold, 2**25)


def _has_input(manual: Manual) -> bool:
    status = os.fstat(0)
    empty = stat.S_ISCHR(status.st_mode) or (stat.S_ISREG(status.st_mode) and not status.st_size)
    return ("<" in manual.redirections or "tape=/dev/stdin" in manual.synopsis) and not empty


def _interrupt(number: int, _frame: FrameType | None) -> None:
    raise KeyboardInterrupt(number)


def _leave(status: int, message: str = "") -> None:
    """End now: an ordinary exit is slow, and would wait for threads that are still filtering."""
    if message:
        line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
        print(line, file=sys.stderr, flush=True)
    sys.stderr.flush()
    os._exit(status)
