"""Finding the name of a redirected output."""

import os
from contextlib import nullcontext

from rsfdenoise.stream import placement


def test_a_file_that_vanishes_from_the_folder_meanwhile_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scratch = tmp_path / "a scratch file"
    scratch.touch()
    with open("out.rsf", "wb") as output:
        listed = sorted(os.scandir(), key=lambda entry: entry.name)
        scratch.unlink()
        with monkeypatch.context() as patch:
            patch.setattr(os, "scandir", lambda: nullcontext(listed))
            assert placement._name_here(output.fileno()) == "out.rsf"
