"""Running programs as a user does, with an RSF reader and writer that are not the product's."""

import re
import subprocess
from pathlib import Path

import numpy as np

SEPARATOR = b"\x0c\x0c\x04"
CHECKOUT = Path(__file__).parent.parent


def packed(array, words="d1=0.004", dtype="<f4", form="native_float"):
    sizes = " ".join(f"n{i}={n}" for i, n in enumerate(np.shape(array)[::-1], 1))
    head = f'{sizes} {words}\ndata_format="{form}" in="stdin"\n'
    return head.encode("utf-8", "surrogateescape") + SEPARATOR + np.asarray(array, dtype).tobytes()


def keys_of(stream):
    text = stream.partition(SEPARATOR)[0].decode("utf-8", "replace")
    return {k: v.strip('"') for k, v in re.findall(r'(?<!\S)(\w+)=("[^"]*"|\S*)', text)}


def unpacked(stream, folder=Path()):
    keys = keys_of(stream)
    raw = stream.partition(SEPARATOR)[2]
    if keys["in"] != "stdin":
        raw = (folder / keys["in"]).read_bytes()
    shape = [int(keys.get(f"n{i}", 1)) for i in range(9, 0, -1)]
    while len(shape) > 1 and shape[0] == 1:
        del shape[0]
    return np.frombuffer(raw, "<f4").reshape(shape)


class Shell:
    def __init__(self, folder, environment):
        self.folder, self.environment = folder, dict(environment)

    def run(self, command, stdin=b""):
        return subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            input=stdin, capture_output=True, cwd=self.folder, env=self.environment, timeout=400,
        )  # fmt: skip

    def __call__(self, command, stdin=b""):
        """Stdout of a command that must succeed."""
        done = self.run(command, stdin)
        assert done.returncode == 0, (done.stdout[-1500:] + done.stderr).decode(errors="replace")
        return done.stdout

    def array(self, command, stdin=b""):
        return unpacked(self(command, stdin))

    def refusal(self, command, stdin=b""):
        """The one line of a command that must fail cleanly."""
        done = self.run(command, stdin)
        lines = done.stderr.decode().splitlines()
        assert (done.returncode, len(lines)) == (1, 1), done.stderr.decode()
        assert re.match(r"sf\w+: ", lines[0])
        return lines[0]

    def start(self, command, **streams):
        return subprocess.Popen(command.split(), cwd=self.folder, env=self.environment, **streams)

    def put(self, name, content):
        (self.folder / name).write_bytes(content)

    def bytes(self, name):
        return (self.folder / name).read_bytes()

    def get(self, name):
        return unpacked(self.bytes(name), self.folder)

    def names(self):
        return sorted(path.name for path in self.folder.iterdir())
