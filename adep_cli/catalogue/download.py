"""Checked downloads of the public instances."""

import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from adep_cli.catalogue.entries import Entry
from adep_cli.errors import AdepError, warn
from adep_cli.files.atomic import replacing
from adep_cli.files.folders import cache_folder

SILENCE_SECONDS = 4.0
DEADLINE_SECONDS = 30.0
BACKOFF_SECONDS = 0.5
_RETRIES = 3
_SLOWEST_BYTES_A_SECOND = 20_000
_PROXY_LOGIN = (
    "the proxy asks for a login (status 407). Set HTTPS_PROXY to http://USER:PASSWORD@HOST:PORT"
)
# requests has no exception of its own for these.
_CAUSES = {
    "timed out": "the server does not answer in time",
    "CA certificate bundle": "the file of certificates that REQUESTS_CA_BUNDLE or CURL_CA_BUNDLE "
    "names does not exist. Correct the variable, or unset it",
}


class _Failed(Exception):
    """A download that failed; the message is the cause."""


class _BadContent(_Failed):
    """The server answered, but the content was incomplete or wrong."""


def download_folder() -> Path:
    return cache_folder() / "instances"


def address(entry: Entry) -> str:
    mirror = os.environ.get("ADEP_MIRROR")
    return f"{mirror.rstrip('/')}/{entry.name}.txt" if mirror else entry.url


@contextmanager
def download_place(needed: bool) -> Iterator[Path]:
    """The cache, or a temporary folder on a machine with no writable home."""
    folder = download_folder()
    if needed:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
    if not needed or (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        yield folder
        return
    with tempfile.TemporaryDirectory() as temporary:
        yield Path(temporary)
    warn(f"{folder} is not writable, so the download is not kept. ADEP_CACHE moves the cache.")


def is_intact(path: Path, entry: Entry) -> bool:
    """Whether `path` is the published file, byte for byte."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == entry.sha256
    except OSError:
        return False


def download(
    entries: Sequence[Entry],
    folder: Path,
    request: str,
    done: Callable[[Entry], None] | None = None,
) -> None:
    """Save each entry as `folder/<name>.txt`, and stop at the first that fails.

    `request` is what the user would type to fetch the same on another machine.
    """
    for at, entry in enumerate(entries):
        try:
            content = _fetch(entry)
        except _Failed as failure:
            raise AdepError(_advice(entries[at:], str(failure), request)) from failure
        with replacing(folder / f"{entry.name}.txt") as draft:
            draft.write_bytes(content)
        if done:
            done(entry)


def _advice(missing: Sequence[Entry], cause: str, request: str) -> str:
    first = missing[0]
    others = f" and {len(missing) - 1} more" if missing[1:] else ""
    return (
        f"cannot download {first.name}{others}: {cause}.\n"
        f"To get {'them' if others else 'it'}, run this on a machine with a network, "
        "and copy the folder here as ./instances (or name it in ADEP_INSTANCES):\n"
        f"  adep instances fetch {request} --to instances\n"
        f"or save this address as instances/{first.name}.txt:\n"
        f"  {address(first)}\n"
        "These work now, with no network:\n"
        "  adep solve example60\n"
        "  adep compare --config quick"
    )


def _fetch(entry: Entry) -> bytes:
    if os.environ.get("ADEP_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise _Failed("there is no copy on this machine, and ADEP_OFFLINE forbids downloads")
    # urllib3's retries end when the headers arrive, so they do not cover a transfer that breaks.
    with suppress(_BadContent):
        return _fetch_in_time(entry)
    return _fetch_in_time(entry)


def _fetch_in_time(entry: Entry) -> bytes:
    """Socket timeouts cover neither a name look-up, a very slow server nor a long Retry-After,
    so the request runs on a thread that can be abandoned."""
    body = bytearray()
    failures: list[_Failed] = []

    def receive() -> None:
        try:
            _receive(address(entry), body, most_bytes=10_000 + 12 * entry.n**2)
        except _Failed as failure:
            failures.append(failure)

    thread = threading.Thread(target=receive, daemon=True)
    thread.start()
    received = 0
    thread.join(DEADLINE_SECONDS)
    while thread.is_alive():
        if len(body) - received < _SLOWEST_BYTES_A_SECOND * DEADLINE_SECONDS:
            raise _Failed("the server does not answer in time")
        received = len(body)
        thread.join(DEADLINE_SECONDS)
    if failures:
        raise failures[0]
    if hashlib.sha256(body).hexdigest() != entry.sha256:
        raise _BadContent("what arrived is not the published file (its checksum differs)")
    return bytes(body)


def _receive(url: str, body: bytearray, most_bytes: int) -> None:
    import requests
    from urllib3 import Retry

    retries = Retry(
        total=_RETRIES,
        connect=1,
        other=0,
        backoff_factor=BACKOFF_SECONDS,
        status_forcelist=(429, 500, 502, 503, 504),
        raise_on_status=False,
    )
    try:
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retries))
            response = session.get(url, stream=True, timeout=SILENCE_SECONDS)
            if response.status_code == 407:
                raise _Failed(_PROXY_LOGIN)
            if response.status_code != 200:
                raise _Failed(f"the server answered with status {response.status_code}")
            for chunk in response.iter_content(2**14):
                body.extend(chunk)
                if len(body) > most_bytes:
                    raise _Failed("the server sent far more than the published file")
    except requests.exceptions.SSLError as error:
        raise _Failed(
            "the secure connection (TLS) failed. Check this machine's clock and certificates; "
            "behind a proxy, set REQUESTS_CA_BUNDLE to the proxy's certificate"
        ) from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise _BadContent("the connection closed during the transfer") from error
    except requests.exceptions.ProxyError as error:
        status = re.search(r"Tunnel connection failed: (\d+)", str(error))
        fault = f"answered with status {status[1]}" if status else "cannot be reached"
        cause = f"the proxy {fault}. Check HTTPS_PROXY and HTTP_PROXY"
        raise _Failed(_PROXY_LOGIN if status and status[1] == "407" else cause) from error
    except (OSError, ValueError) as error:
        known = (cause for sign, cause in _CAUSES.items() if sign in str(error))
        raise _Failed(next(known, f"there is no connection ({type(error).__name__})")) from error
