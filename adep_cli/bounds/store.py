"""The bounds under `<results>/bounds/`: one certificate for each fingerprint, and nothing else.

No figure is stored beside a certificate, so there is none to edit. A certificate holds its
instance, and counts only after the checker has passed those very bytes.
"""

import hashlib
import io
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from adep_cli.bounds import checker
from adep_cli.bounds.result import gap_percent
from adep_cli.errors import AdepError, warn
from adep_cli.files.atomic import replacing, write_text
from adep_cli.files.folders import cache_folder
from adep_cli.problem.decimals import as_decimal


class Certificate(NamedTuple):
    """The bytes of a certificate's file, and the bound that the checker has found them to prove."""

    bound: Decimal
    data: bytes

    def save(self, path: Path) -> None:
        with replacing(path) as draft:
            draft.write_bytes(self.data)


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
    _remember(new.data, checker.Proof(fingerprint, f"{new.bound:f}"))
    return new


def read_certificate(path: Path, fingerprint: str, remember: bool = False) -> Certificate:
    """Check a file, which must be about this instance.

    With `remember`, the user's cache notes which bytes have passed, and they are checked only once.
    """
    try:
        too_large = path.stat().st_size > checker.MOST_BYTES
        data = b"" if too_large else path.read_bytes()
        proof = _remembered(data) if remember else checker.check(io.BytesIO(data))
    except OSError as error:
        raise AdepError(f"{path}: cannot read: {error.strerror or error}.") from error
    except checker.RefusedError as refusal:
        raise AdepError(f"{path}: the certificate is refused: {refusal}.") from refusal
    if proof.fingerprint != fingerprint:
        raise AdepError(
            f"{path}: the certificate is refused: it is about another instance, with the "
            f"fingerprint {proof.fingerprint} and not {fingerprint}."
        )
    return Certificate(Decimal(proof.claim), data)


def _remembered(data: bytes) -> checker.Proof:
    note = _note(data)
    with suppress(OSError, ValueError):
        fingerprint, claim, seal = note.read_text(encoding="ascii").split()
        if seal == _seal(note.name, fingerprint, claim):
            return checker.Proof(fingerprint, claim)
    proof = checker.check(io.BytesIO(data))
    _remember(data, proof)
    return proof


def _remember(data: bytes, proof: checker.Proof) -> None:
    note = _note(data)
    with suppress(AdepError):
        write_text(note, " ".join([*proof, _seal(note.name, *proof)]))


def _note(data: bytes) -> Path:
    digest = hashlib.sha256(Path(checker.__file__).read_bytes())
    digest.update(data)
    return cache_folder() / "certificates" / digest.hexdigest()


def _seal(*words: str) -> str:
    """A checksum, so that a damaged note is not believed."""
    return hashlib.sha256(" ".join(words).encode()).hexdigest()
