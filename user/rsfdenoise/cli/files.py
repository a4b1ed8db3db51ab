"""The files of one run: opened by tag, and finished or discarded together."""

import io
import math
import os
import sys
import time
from contextlib import suppress
from typing import Literal, overload

from rsfdenoise.cli.journal import Journal
from rsfdenoise.cli.output import Output as _Output  # inside Files, the method hides the class
from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.cli.typed import arranged
from rsfdenoise.cli.typedpicks import arranged_picks
from rsfdenoise.errors import InputError, require
from rsfdenoise.runtime.limits import allow_open_files
from rsfdenoise.stream import madagascar, reader
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.history import is_chunk
from rsfdenoise.stream.moves import Moves
from rsfdenoise.stream.placement import Placement
from rsfdenoise.stream.reader import identity
from rsfdenoise.stream.writer import BuiltinSink, Draft, Sink

_TABLES = {"picks", "offset", "velocity", "times", "delay"}  # the inputs that may be typed


class DryRun(Exception):
    """Raised in place of the first computation when only the header is wanted."""


class Files:
    """What a main calls `rsf`: Madagascar's sfdoc looks for `rsf.Input` and `rsf.Output`."""

    def __init__(self, program: str, par: Parameters) -> None:
        self.par = par
        out = par.string("out", None) or par.string("--out", None)
        self.placement = Placement(program, par.string("datapath", None), out)
        self.dry_run = par.bool("--dryrun", False)
        self.inputs: list[reader.Input] = []
        self.outputs: list[_Output] = []
        self.drafts: list[Draft] = []
        self.claimed: set[str] = set()
        self.protected: set[tuple[int, int]] = set()
        self.inherited = Header()
        self.diverted: set[str] = set()  # tags of outputs that are written as SEG-Y instead
        self.folders: list[str] = []
        self.journal: Journal | None = None
        self.keep_after = math.inf  # the time from which finished gathers outlast a failure

    @overload
    def Input(self, tag: Literal["in"]) -> reader.Input: ...
    @overload
    def Input(self, tag: str) -> reader.Input | None: ...
    def Input(self, tag: str) -> reader.Input | None:
        """Stdin for "in"; else the file that `tag=` names, or None where it is not given."""
        if tag != "in":
            path = self.par.string(tag, None)
            if path is None:
                return None
            file = self.open(path, f"{tag}={path}", tag in _TABLES)
            if tag == "picks":
                return arranged_picks(file, self.inherited)
            return arranged(tag, file, self.inherited)
        require(not os.isatty(0), "no input; give an RSF file with < or a pipe")
        data = self._register(reader.Input(io.FileIO(0, closefd=False), "input"))
        self.inherited = data.header
        moves = Moves(data.header) if "sfcat" in data.header.text else None
        if moves and moves.imported and moves.rejoined and "offset" not in self.par.values:
            self.say(
                "the parts that sfcat joined are taken to be in the order in which they were "
                "read; if they are not, give offset=, and if they are, sfput unmoved=y says so"
            )
        return data

    @overload
    def Output(self, tag: Literal["out"]) -> _Output: ...
    @overload
    def Output(self, tag: str) -> _Output | None: ...
    def Output(self, tag: str) -> _Output | None:
        """Stdout for "out"; else the file that `tag=` names, or None. Both get stdin's header."""
        path = None if tag == "out" else self.par.string(tag, None)
        if tag == "out":
            _require_redirection()
        elif path is None or tag in self.diverted:
            return None
        elif names_segy(path):
            self.say(f"{tag}={path} will be RSF in spite of its name; sfsegyout makes SEG-Y of it")
        if path:
            self._require_unsplit(path)
        output = _Output(self.placement, path, self.inherited, self.stop_if_dry_run)
        for name in filter(None, (path, output.binary)):
            self.claim(name)
        self.outputs.append(output)
        return output

    def open(self, path: str, name: str, may_be_table: bool = True) -> reader.Input:
        try:
            stream = io.FileIO(path)
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        return self._register(reader.Input(stream, name, may_be_table))

    def draft(self, path: str | None) -> Draft:
        """An output that is not RSF; None names stdout."""
        if path is None:
            _require_redirection()
        else:
            self._require_unsplit(path)
            self.claim(path)
        allow_open_files(len(self.drafts))
        self.drafts.append(Draft(os.devnull if path and self.dry_run else path))
        return self.drafts[-1]

    def make_folder(self, path: str) -> None:
        """For outputs. It is removed again if it stays empty."""
        if not os.path.isdir(path):
            os.mkdir(path)
            self.folders.append(path)

    def finish_early(self, draft: Draft) -> None:
        """Make that file whole now, for a program further down the pipe."""
        draft.finish()
        self.drafts.remove(draft)

    def claim(self, path: str) -> None:
        """Refuse an output that cannot be made, or that another output has taken."""
        real = os.path.realpath(path)
        if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
            return
        require(not os.path.isdir(path), f"cannot write {path}: it is a directory")
        require(
            os.access(os.path.dirname(real), os.W_OK),
            f"cannot write {path}: its directory is missing or read-only (see also DATAPATH)",
        )
        taken = real in self.claimed or (os.path.exists(path) and identity(path) == identity(1))
        require(not taken, f"two outputs would be written to {path}; rename one")
        self.claimed.add(real)
        self.protect()

    def protect(self, *identities: tuple[int, int]) -> None:
        """Refuse to write over these files, or any that were protected before."""
        self.protected.update(identities)
        appended = os.path.isfile("/dev/fd/1") and identity(1) in self.protected
        require(not appended, "writing to stdout would destroy an input; redirect it elsewhere")
        for path in filter(os.path.exists, self.claimed):
            require(
                identity(path) not in self.protected,
                f"writing {path} would destroy an input; give the output another name",
            )

    def say(self, note: str | None) -> None:
        """One line on stderr, if there is a note."""
        if note:
            print(f"{self.placement.program}: {note}", file=sys.stderr)

    def stop_if_dry_run(self) -> None:
        if self.dry_run:
            for output in self.outputs:
                if output.path is None:
                    output.open()
            raise DryRun

    def finish(self) -> None:
        # Stdout last: once it is whole, everything is.
        for sink in self._sinks():
            sink.finish()
        if self.journal:
            self.journal.discard()

    def discard(self) -> int:
        """Remove what was begun; or keep a long run's finished gathers, and return their number."""
        journal = self.journal
        if journal and journal.finished and time.monotonic() >= self.keep_after:
            for sink in self._sinks():
                (sink.head if isinstance(sink, BuiltinSink) else sink).discard()
            return journal.finished
        for sink in self._sinks():
            sink.discard()
        if journal:
            journal.discard()
        return 0

    def close(self) -> None:
        for data in self.inputs:
            data.close()
        for folder in self.folders:
            with suppress(OSError):
                os.rmdir(folder)

    def _require_unsplit(self, path: str) -> None:
        require(
            path == os.devnull or not is_chunk(self.inherited),
            f"sfomp and sfmpi cannot join the parts of {path}; run the program without them, "
            "since it uses every core itself",
        )

    def _sinks(self) -> list[Sink | Draft]:
        ordered = sorted(self.outputs, key=lambda output: output.path is None)
        return [*self.drafts, *(output.sink for output in ordered if output.sink)]

    def _register(self, data: reader.Input) -> reader.Input:
        self.inputs.append(data)
        self.protect(*data.identities)
        if madagascar.carries_input(data):
            data.source = madagascar.ApiSource(data)
        return data


def names_segy(path: str) -> bool:
    return path.lower().endswith((".sgy", ".segy", ".seg", ".su", os.sep))


def _require_redirection() -> None:
    require(not os.isatty(1), "the output is binary; send it to a file with > or into a pipe")
