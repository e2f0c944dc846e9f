"""Downloads, from a mirror on the loopback address that serves a plant of our own."""

import hashlib
import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from adep_cli.catalogue import download
from adep_cli.catalogue import entries as catalogue
from adep_cli.errors import AdepError, AdepWarning
from adep_cli.readers.lookup import read_instance
from tests.readers.plants import INPUTS

BODY = (INPUTS / "clean.txt").read_bytes()
FINGERPRINT = read_instance(INPUTS / "clean.txt").fingerprint
ENTRY = catalogue.Entry("seven", "ours", 7, (), FINGERPRINT, hashlib.sha256(BODY).hexdigest(), "")


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.paths.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if fault == "dropped":
            return
        if fault == "silent":
            self.server.closing.wait()
            return
        body = {"page": b"<html>Sign in</html>", "endless": BODY * 1000}.get(fault, BODY)
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with suppress(OSError):
            for byte in body if fault == "trickle" else b"":
                self.wfile.write(bytes([byte]))
                self.server.closing.wait(0.1)
            self.wfile.write(body[:20] if fault in ("cut", "stall") else body)
        if fault == "stall":
            self.server.closing.wait()

    def do_CONNECT(self):
        self.send_error(self.server.faults[0])

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.paths, server.faults, server.closing = [], [], threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("ADEP_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("ADEP_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("ADEP_OFFLINE")
        monkeypatch.setattr(download, "BACKOFF_SECONDS", 0.01)
        monkeypatch.setattr(catalogue, "_names", lambda: {"seven": ENTRY})
        monkeypatch.setattr(catalogue, "_fingerprints", lambda: {FINGERPRINT: ENTRY})
        yield server
        server.closing.set()
        server.shutdown()


def test_a_download_is_kept_and_fetched_again_only_if_damaged(mirror, tmp_path):
    assert read_instance("Seven.txt").n == read_instance("seven").n == 7
    assert mirror.paths == ["/seven.txt"]
    saved = tmp_path / "cache" / "instances" / "seven.txt"
    saved.write_bytes(BODY.replace(b"4", b"5"))
    assert read_instance("seven").lengths[0] == 4
    (tmp_path / "usual").touch()
    assert saved.stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize("faults", [["cut", 503], [429, 429], ["dropped", "dropped"], ["page"]])
def test_a_temporary_fault_is_retried(mirror, faults):
    mirror.faults = list(faults)
    assert read_instance("seven").n == 7
    assert len(mirror.paths) == len(faults) + 1


def test_a_tls_failure_is_named_as_one(mirror, monkeypatch):
    monkeypatch.setenv("ADEP_MIRROR", f"https://127.0.0.1:{mirror.server_port}/")
    monkeypatch.setattr(Mirror, "handle", lambda self: self.wfile.write(b"this is not TLS\n" * 9))
    with pytest.raises(AdepError, match=r"secure connection \(TLS\) failed"):
        read_instance("seven")


@pytest.mark.parametrize(
    ("scheme", "status", "cause"),
    [("https", 407, "asks for a login"), ("http", 407, "asks for a login"), ("https", 403, "403")],
)
def test_a_proxy_that_refuses_is_named(mirror, monkeypatch, scheme, status, cause):
    mirror.faults = [status] * 9
    monkeypatch.setenv("ADEP_MIRROR", f"{scheme}://127.0.0.1:{mirror.server_port}/")
    monkeypatch.setenv(f"{scheme}_proxy", f"http://127.0.0.1:{mirror.server_port}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with pytest.raises(AdepError, match=f"the proxy .*{cause}.*HTTPS_PROXY"):
        read_instance("seven")


@pytest.mark.parametrize(("content", "cause"), [(None, "does not exist"), ("text", "TLS")])
def test_a_wrong_file_of_certificates_is_named(mirror, monkeypatch, tmp_path, content, cause):
    if content:
        (tmp_path / "ca.pem").write_text(content)
    monkeypatch.setenv("ADEP_MIRROR", f"https://127.0.0.1:{mirror.server_port}/")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
    with pytest.raises(AdepError, match=f"(?=.*REQUESTS_CA_BUNDLE).*{cause}"):
        read_instance("seven")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("cut", "closed during the transfer"),
        ("page", "not the published file"),
        (404, "status 404"),
        ("endless", "far more"),
        ("silent", "does not answer"),
        ("stall", "does not answer"),
        ("trickle", "does not answer"),
    ],
)
def test_a_faulty_mirror_fails_once_for_a_set_and_leaves_no_file(
    mirror, tmp_path, monkeypatch, fault, cause
):
    if fault in ("silent", "stall", "trickle"):
        monkeypatch.setattr(download, "SILENCE_SECONDS", 0.5)
        monkeypatch.setattr(download, "DEADLINE_SECONDS", 0.6)
    mirror.faults = [fault] * 9
    with pytest.raises(AdepError, match=f"seven and 1 more: .*({cause})"):
        download.download([ENTRY, ENTRY._replace(name="other")], tmp_path / "to", "ours")
    assert set(mirror.paths) == {"/seven.txt"}
    assert not list(tmp_path.glob("to/*"))


def test_a_refused_connection_says_what_to_do(mirror, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ADEP_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(AdepError, match=r"(?s)no connection.*fetch seven --to.*example60"):
            read_instance("seven")


def test_fetches_side_by_side_into_one_new_folder_all_succeed(mirror, tmp_path):
    folder = tmp_path / "new" / "folder"

    def fetch(_):
        download.download([ENTRY], folder, "seven")
        return (folder / "seven.txt").read_bytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fetch, range(8))) == [BODY] * 8
    assert os.listdir(folder) == ["seven.txt"]


def test_an_unusable_cache_costs_only_a_warning(mirror, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    with pytest.warns(AdepWarning, match="not kept"):
        assert read_instance("seven").n == 7
