"""The leaves of a branching search and their checkpoints, in one SQLite file.

Each change is one transaction, so the leaves cover all layouts whenever the process ends. Like any
checkpoint the file proves nothing: its leaves go through the checker when it is opened.
"""

import json
import shutil
import sqlite3
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from adep_cli.bounds import checker, store
from adep_cli.bounds.certificate import Leaf
from adep_cli.bounds.checker import Branches
from adep_cli.errors import AdepError, option

_FIRST_LEAVES = 20  # that the disk must have room for

_TABLES = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA cell_size_check = ON;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS nodes
    (branches TEXT PRIMARY KEY, estimate REAL, stalled INTEGER, leaf BLOB, state BLOB);
CREATE TABLE IF NOT EXISTS layout (id INTEGER PRIMARY KEY, facilities TEXT);
COMMIT;
"""


class Node(NamedTuple):
    """A node with none below it. Until it has a proof of its own, it has its parent's."""

    branches: Branches
    proof: checker.Proof
    estimate: float | None = None  # of its bound, after its last pass
    stalled: bool = False

    @property
    def bound(self) -> Decimal:
        return Decimal(self.proof.claim)


def check_disk(folder: Path, n: int, leaves: int = 0) -> None:
    """There must be room for some more leaves, and to write a certificate of all of them."""
    needed = n**3 * (40 * _FIRST_LEAVES + 6 * leaves)
    if needed > (free := shutil.disk_usage(folder).free):
        raise AdepError(
            f"{folder}: branching needs {needed / 1e9:.2g} GB of free disk space, and there are "
            f"{free / 1e9:.2g} GB. Make room, or name another folder with {option('results')}."
        )


class Tree:
    """It raises `sqlite3.Error` if the file is damaged, in use, or cannot be written."""

    def __init__(self, path: Path | None) -> None:
        """Without a path, the file is temporary."""
        self._file = sqlite3.connect(path or "", timeout=0)
        self.nodes: dict[Branches, Node] = {}

    def close(self) -> None:
        self._file.close()

    def load(self, fingerprint: str) -> list[int]:
        """Check the stored leaves, and return the best layout that their search knew."""
        self._file.executescript(_TABLES)
        query = "SELECT branches, estimate, stalled, leaf FROM nodes"
        for text, estimate, stalled, leaf in self._file.execute(query):
            with checker.reading():
                branches, proof = tuple(map(tuple, json.loads(text))), store.check_once(leaf)
            above = branches[: len(proof.branches)] == proof.branches
            checker.require(above and proof.fingerprint == fingerprint, "a leaf is another's")
            self.nodes[branches] = Node(branches, proof, estimate, stalled)
        if self.nodes:
            checker.joined([node.proof._replace(branches=at) for at, node in self.nodes.items()])
        (text,) = self._file.execute("SELECT facilities FROM layout").fetchone() or ("[]",)
        with checker.reading():
            return list(map(int, json.loads(text)))

    def least(self) -> Node:
        return min(self.nodes.values(), key=lambda node: (node.bound, node.branches))

    def leaf(self, node: Node) -> bytes:
        return self._column("leaf", node)

    def state(self, node: Node) -> bytes:
        return self._column("state", node)

    def put(self, node: Node, leaf: Leaf | None, state: bytes, layout: list[int]) -> None:
        """Add or change a node. It keeps its leaf unless one is given."""
        data = leaf.data if leaf else self.leaf(node)
        node = node._replace(proof=leaf.proof) if leaf else node
        with self._file:
            self._insert(node, data, state)
            self._file.execute("REPLACE INTO layout VALUES (1, ?)", [json.dumps(layout)])
        self.nodes[node.branches] = node

    def split(self, node: Node, triple: tuple[int, ...]) -> None:
        children = [Node((*node.branches, (*triple, side)), node.proof) for side in (0, 1)]
        leaf, state = self.leaf(node), self.state(node)
        with self._file:
            self._file.execute("DELETE FROM nodes WHERE branches = ?", [json.dumps(node.branches)])
            for child in children:
                self._insert(child, leaf, state)
        del self.nodes[node.branches]
        self.nodes |= {child.branches: child for child in children}

    def write_certificate(self, path: Path) -> None:
        """Each node must have its own leaf by now."""
        with zipfile.ZipFile(path, "w") as archive:
            for number, branches in enumerate(sorted(self.nodes), 1):
                archive.writestr(zipfile.ZipInfo(f"{number}.npz"), self.leaf(self.nodes[branches]))

    def _insert(self, node: Node, leaf: bytes, state: bytes) -> None:
        values = json.dumps(node.branches), node.estimate, node.stalled, leaf, state
        self._file.execute("REPLACE INTO nodes VALUES (?, ?, ?, ?, ?)", values)

    def _column(self, name: str, node: Node) -> bytes:
        query = f"SELECT {name} FROM nodes WHERE branches = ?"
        return self._file.execute(query, [json.dumps(node.branches)]).fetchone()[0]
