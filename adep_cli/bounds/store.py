"""The bounds under `<results>/bounds/`: one certificate for each fingerprint, and nothing else.

No figure is stored beside a certificate, so there is none to edit. A certificate holds its
instance, and counts only after the checker has passed those very bytes.
"""

import hashlib
import json
import math
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

from adep_cli.bounds import checker
from adep_cli.bounds.result import gap_percent
from adep_cli.errors import AdepError, notice, warn
from adep_cli.files.atomic import replacing, write_text
from adep_cli.files.folders import cache_folder
from adep_cli.problem.decimals import as_decimal


class Certificate(NamedTuple):
    """A bound that the checker has passed, and what writes its proof to a file."""

    bound: Decimal
    write: Callable[[Path], object]

    def save(self, path: Path) -> None:
        with replacing(path) as draft:
            self.write(draft)


class StoredBound(NamedTuple):
    bound: Decimal
    path: Path

    def gap_percent(self, cost: Decimal | float) -> float:
        return gap_percent(cost, self.bound)

    def proves(self, cost: Decimal | float) -> bool:
        """Whether a layout of this cost is optimal."""
        return as_decimal(cost) == self.bound


def certificate_path(results: Path, fingerprint: str) -> Path:
    return Path(results) / "bounds" / f"{fingerprint}.npz"


def checkpoint_path(results: Path, fingerprint: str) -> Path:
    return certificate_path(results, fingerprint).with_suffix(".checkpoint")


def stored_bound(results: Path, fingerprint: str) -> StoredBound | None:
    """The proven bound of the plain instance with this fingerprint, if one is stored."""
    certificate = stored_certificate(results, fingerprint)
    return certificate and StoredBound(certificate.bound, certificate_path(results, fingerprint))


def stored_certificate(results: Path, fingerprint: str) -> Certificate | None:
    path = certificate_path(results, fingerprint)
    try:
        if fingerprint.isalnum() and path.is_file():
            return read_certificate(path, fingerprint, remember=True)
    except (AdepError, OSError) as error:
        warn(f"{error} It is left out; `adep bound` writes a new one.")
    return None


def keep_better(results: Path, fingerprint: str, new: Certificate) -> Certificate:
    """Store a certificate, unless another process has stored a better one; return the better."""
    path = certificate_path(results, fingerprint)
    with suppress(AdepError):
        if (old := read_certificate(path, fingerprint, remember=True)).bound >= new.bound:
            return old
    new.save(path)
    return new


def read_certificate(path: Path, fingerprint: str, remember: bool = False) -> Certificate:
    """Check a file, which must be about this instance.

    With `remember`, the user's cache notes which leaves have passed, and each is checked only once.
    """
    slow_at = time.monotonic() + 3

    def check_leaf(leaf: bytes) -> checker.Proof:
        nonlocal slow_at
        if time.monotonic() > slow_at:
            notice(f"Checking the leaves of {path}; this may take minutes.")
            slow_at = math.inf
        return check_once(leaf) if remember else checker.check_leaf(leaf)

    try:
        with path.open("rb") as file:
            proof = checker.check(file, check_leaf)
    except OSError as error:
        raise AdepError(f"{path}: cannot read: {error.strerror or error}.") from error
    except checker.RefusedError as refusal:
        raise AdepError(f"{path}: the certificate is refused: {refusal}.") from refusal
    if proof.fingerprint != fingerprint:
        raise AdepError(
            f"{path}: the certificate is refused: it is about another instance, with the "
            f"fingerprint {proof.fingerprint} and not {fingerprint}."
        )
    return Certificate(Decimal(proof.claim), partial(shutil.copyfile, path))


def check_once(leaf: bytes) -> checker.Proof:
    note = _note(leaf)
    with suppress(OSError, ValueError):
        text, seal = note.read_text(encoding="ascii").splitlines()
        if seal == _seal(note.name, text):
            fingerprint, claim, branches = json.loads(text)
            return checker.Proof(fingerprint, claim, tuple(map(tuple, branches)))
    proof = checker.check_leaf(leaf)
    remember(leaf, proof)
    return proof


def remember(leaf: bytes, proof: checker.Proof) -> None:
    """Note that the checker has passed these bytes."""
    note, text = _note(leaf), json.dumps(proof)
    with suppress(AdepError):
        write_text(note, f"{text}\n{_seal(note.name, text)}")


def _note(leaf: bytes) -> Path:
    digest = hashlib.sha256(Path(checker.__file__).read_bytes())
    digest.update(leaf)
    return cache_folder() / "certificates" / digest.hexdigest()


def _seal(*words: str) -> str:
    """A checksum, so that a damaged note is not believed."""
    return hashlib.sha256(" ".join(words).encode()).hexdigest()
