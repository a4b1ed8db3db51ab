"""How the chapter on field records comes by its files."""

import hashlib
import runpy
import shutil
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pipes import CHECKOUT
from threading import Thread
from types import SimpleNamespace

import pytest

archive = SimpleNamespace(
    **runpy.run_path(str(CHECKOUT / "book/rsfdenoise/records/field/archive.py"))
)
CONTENT = bytes(range(256))
SOURCE = archive.Source("shot.su", "theirs.su", hashlib.sha256(CONTENT).hexdigest())


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves its `folder` on loopback."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder := tmp_path / "served").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as http:
        Thread(target=http.serve_forever, args=[0.02], daemon=True).start()
        yield SimpleNamespace(folder=folder, address=f"http://127.0.0.1:{http.server_port}")
        http.shutdown()


def test_a_record_is_downloaded_once_and_again_if_its_copy_is_damaged(server, tmp_path):
    fetch = partial(archive.downloaded, SOURCE, tmp_path / "kept", server.address)
    (server.folder / "theirs.su").write_bytes(CONTENT)
    fetch().write_bytes(CONTENT[:9])
    assert fetch().read_bytes() == CONTENT
    (server.folder / "theirs.su").unlink()
    assert fetch().read_bytes() == CONTENT


def test_a_file_with_another_checksum_is_refused_and_not_kept(server, tmp_path):
    (server.folder / "theirs.su").write_bytes(CONTENT[::-1])
    with pytest.raises(archive.Altered, match="SHA-256"):
        archive.downloaded(SOURCE, tmp_path / "kept", server.address)
    assert not (tmp_path / "kept").exists()
    with pytest.raises(archive.Altered, match="SHA-256"):
        archive.taken(SOURCE, server.folder)


def test_the_chapter_is_skipped_where_the_records_are_not_to_be_had(sh, server):
    built = shutil.ignore_patterns("*.rsf", "*@", "Fig", "numbers.json", "downloads", ".sconsign*")
    shutil.copytree(CHECKOUT / "book", sh.folder / "book", ignore=built)
    sh.folder /= "book/rsfdenoise/records"
    sh.environment["no_proxy"] = "127.0.0.1"
    assert b"skipped" in sh("scons -Q records=nowhere")
    message = sh(f"scons -Q server={server.address}")
    assert b"skipped" in message
    assert b"404" in message
