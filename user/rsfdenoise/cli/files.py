"""The files of one run: opened by tag, and finished or discarded together."""

import io
import os
from typing import Literal, overload

import numpy as np

from rsfdenoise.cli.parameters import Parameters
from rsfdenoise.errors import InputError, require
from rsfdenoise.stream import madagascar, reader
from rsfdenoise.stream.header import Header
from rsfdenoise.stream.placement import Placement
from rsfdenoise.stream.reader import identity
from rsfdenoise.stream.writer import BuiltinSink, Draft, Sink


class DryRun(Exception):
    """Raised in place of the first computation when only the header is wanted."""


class Output:
    """An RSF output. Nothing is written, and `header` may be replaced, until the first samples."""

    def __init__(self, files: "Files", path: str | None, header: Header) -> None:
        self.files = files
        self.path = path
        self.header = header
        self.binary = files.placement.binary(path)
        self.sink: Sink | None = None
        for name in filter(None, (path, self.binary)):
            files.claim(name)

    def open(self) -> Sink:
        if self.sink is None:
            placement = self.files.placement
            if madagascar.carries_output(self.header, self.path, self.binary, os.getcwd()):
                self.sink = madagascar.ApiSink(self.path, self.header, placement)
            else:
                self.sink = BuiltinSink(self.path, self.binary, self.header, placement.program)
        return self.sink

    def write(self, samples: np.ndarray) -> None:
        self.files.stop_if_dry_run()
        self.open().write(np.ascontiguousarray(samples, np.float32).reshape(-1))


_Output = Output  # inside Files, the method hides the class


class Files:
    """What a main calls `rsf`: Madagascar's sfdoc looks for `rsf.Input` and `rsf.Output`."""

    def __init__(self, program: str, par: Parameters) -> None:
        self.par = par
        out = par.string("out", None) or par.string("--out", None)
        self.placement = Placement(program, par.string("datapath", None), out)
        self.dry_run = par.bool("--dryrun", False)
        self.inputs: list[reader.Input] = []
        self.outputs: list[Output] = []
        self.drafts: list[Draft] = []
        self.claimed: set[str] = set()
        self.protected: set[tuple[int, int]] = set()
        self.inherited = Header()

    @overload
    def Input(self, tag: Literal["in"]) -> reader.Input: ...
    @overload
    def Input(self, tag: str) -> reader.Input | None: ...
    def Input(self, tag: str) -> reader.Input | None:
        """Stdin for "in"; else the file that `tag=` names, or None where it is not given."""
        if tag != "in":
            path = self.par.string(tag, None)
            return None if path is None else self.open(path, f"{tag}={path}")
        require(not os.isatty(0), "no input; give an RSF file with < or a pipe")
        data = self._register(reader.Input(io.FileIO(0, closefd=False), "input"))
        self.inherited = data.header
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
        elif path is None:
            return None
        self.outputs.append(Output(self, path, self.inherited))
        return self.outputs[-1]

    def open(self, path: str, name: str) -> reader.Input:
        try:
            stream = io.FileIO(path)
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        return self._register(reader.Input(stream, name))

    def draft(self, path: str | None) -> Draft:
        """An output that is not RSF; None names stdout."""
        if path is None:
            _require_redirection()
        else:
            self.claim(path)
        self.drafts.append(Draft(path))
        return self.drafts[-1]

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

    def discard(self) -> None:
        for sink in self._sinks():
            sink.discard()

    def close(self) -> None:
        for data in self.inputs:
            data.close()

    def _sinks(self) -> list[Sink | Draft]:
        ordered = sorted(self.outputs, key=lambda output: output.path is None)
        return [*self.drafts, *(output.sink for output in ordered if output.sink)]

    def _register(self, data: reader.Input) -> reader.Input:
        self.inputs.append(data)
        self.protect(*data.identities)
        if madagascar.carries_input(data):
            data.source = madagascar.ApiSource(data)
        return data


def _require_redirection() -> None:
    require(not os.isatty(1), "the output is binary; send it to a file with > or into a pipe")
