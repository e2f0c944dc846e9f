"""Where the bound stalls, split the layouts in two: k lies between i and j, or it does not.

The node with the least bound is always the next, so the bound of the whole tree rises as early as
it can. A node starts from its parent's solution, and gets passes of some iterations until it is
closed or stalls.
"""

import math
import sqlite3
from contextlib import closing
from itertools import permutations

import numpy as np

from adep_cli.bounds import checker, store
from adep_cli.bounds.certificate import Leaf, certify_node, narrowed
from adep_cli.bounds.checkpoint import restore
from adep_cli.bounds.search import PATIENCE, BoundSearch
from adep_cli.bounds.store import Certificate
from adep_cli.bounds.tree import Node, Tree, check_disk
from adep_cli.errors import AdepError, notice

ROOT_ITERATIONS = 1000
# A pass: penalties, and the rounds of each. Polishing removes the bound's noise but disturbs the
# primal solution, so the next pass starts from the state before it.
PASS, POLISH = ((1.0, 12), (0.4, 5)), ((0.1, 1), (0.03, 2))
# A node stalls when a pass closes less than this share of its gap. The share grows with the depth,
# because a gain near the root serves all nodes below.
LEAST_GAIN, GAIN_GROWTH, MOST_GAIN = 0.02, 1.6, 0.2
_RESOLUTION = 2e-7  # of the cost: no branch closes a smaller gap


class TreeSearch(BoundSearch):
    def run(self, seconds_used: float, interrupted: bool) -> str:
        results, fingerprint = self._request.results, self._instance.fingerprint
        self._path = results and store.checkpoint_path(results, fingerprint).with_suffix(".tree")
        try:
            with closing(Tree(self._path)) as self._tree:
                stop = super().run(seconds_used, interrupted)
        except (sqlite3.Error, checker.RefusedError) as error:
            cause = getattr(error, "sqlite_errorname", "")
            advice = "Delete it to start the tree again; the stored bound stays."
            if cause.startswith("SQLITE_BUSY"):
                advice = "Another search of this instance is using it; wait until that ends."
            elif isinstance(error, sqlite3.OperationalError):
                advice = "Check the folder's permissions and free space."
            raise AdepError(f"{self._path or 'a temporary file'}: {error}. {advice}") from error
        if self._path and stop == "optimal" and self.stored:
            self._path.unlink(missing_ok=True)
        return stop

    def _resume(self) -> None:
        layout = self._tree.load(self._instance.fingerprint)
        if not self._tree.nodes:
            super()._resume()
            return
        if sorted(layout) == list(range(self._instance.n)):
            self._offer_layout(np.array(layout))
        self._unchecked = None
        self._count()
        notice(f"Going on from {self.nodes:,} nodes in {self._path}")

    def _stalled(self) -> bool:
        return self._relaxation.iterations >= ROOT_ITERATIONS

    def _search(self) -> None:
        if not self._tree.nodes:
            super()._search()
            if self._stop != "stalled" or self._reached():
                return
            self._certify()
            self._stop, leaf = "", self._leaf(())
            self._put(Node((), leaf.proof), leaf, self._state())
            self._count()
        while not self._stop and (node := self._tree.least()).bound < self._goal:
            if self._path:
                check_disk(self._path.parent, self._instance.n, len(self._tree.nodes))
            state = self._tree.state(node)
            restore(state, self._instance.fingerprint, self._relaxation, self._path)
            if triple := node.stalled and self._triple(node):
                self._tree.split(node, triple)
                self._progressed = (self.iterations, math.inf)
            elif node.stalled and self.iterations - self._progressed[0] > PATIENCE:
                self._stop = "stalled"
            else:
                self._improve(node)
            self._count()
            self._save_if_due()

    def _improve(self, node: Node) -> None:
        """Make one pass, and keep the node's better leaf and its state."""
        relaxation, goal = self._relaxation, float(self._goal)
        self._iterate(node, PASS)
        self._round_layout()
        primal, state = relaxation.estimate.primal, self._state()
        if not self._stop and relaxation.estimate.bound < goal:
            self._iterate(node, POLISH)
        bound = relaxation.estimate.bound
        leaf = self._leaf(node.branches) if bound > node.bound else None
        if not self._stop:
            share = min(LEAST_GAIN * GAIN_GROWTH ** len(node.branches), MOST_GAIN)
            if primal > goal:  # it may close without a branch
                share /= 4
            gap = max(goal - bound, _RESOLUTION * goal)
            stalled = node.estimate is not None and bound - node.estimate < share * gap
            node = node._replace(estimate=bound, stalled=stalled)
        self._put(node, leaf if leaf and leaf.bound > node.bound else None, state)

    def _iterate(self, node: Node, penalties: tuple[tuple[float, int], ...]) -> None:
        for penalty, rounds in penalties:
            self._relaxation.set_node(node.branches, penalty)
            for _ in range(rounds):
                self._relaxation.run_round(float(self.cost), self._after_iteration)
                if self._stop or self._relaxation.estimate.bound >= self._goal:
                    return

    def _triple(self, node: Node) -> tuple[int, ...] | None:
        """The (k, i, j) to branch on, if any can help.

        k is near the centre and i and j are far from it, and whether those two are on the same
        side is as open as can be. Deciding that moves many other facilities with them.
        """
        if self._goal - node.bound < _RESOLUTION * float(self._goal):
            return None
        between = self._relaxation.between()
        distances = np.tensordot(self._instance.lengths / self._instance.lengths.max(), between, 1)
        far, central = (distances**2).sum(axis=1), between.sum(axis=(1, 2))
        scores = (between * (1 - between) * central[:, None, None]) ** 2 * np.outer(far, far)
        scores[(between < 0.01) | (between > 0.99)] = 0
        decided = set()
        for k, i, j, side in node.branches:
            whole = side or frozenset((k, i, j)) in decided
            for entry in permutations((k, i, j)) if whole else [(k, i, j), (k, j, i)]:
                scores[entry] = 0
            decided.add(frozenset((k, i, j)))
        best = np.unravel_index(scores.argmax(), scores.shape)
        return tuple(map(int, best)) if scores[best] else None

    def _leaf(self, branches: checker.Branches) -> Leaf:
        """To be small, a leaf may lose 2% of its gap."""
        bound, goal = self._relaxation.estimate.bound, float(self._goal)
        enough = goal if self._near_goal(bound) else bound - 0.02 * (goal - bound)
        return certify_node(self._instance, self._relaxation.dual(), branches, enough)

    def _put(self, node: Node, leaf: Leaf | None, state: bytes) -> None:
        if leaf:
            self._remember(leaf)
        closed = leaf and leaf.bound >= self.cost
        self._tree.put(node, leaf, b"" if closed else state, self.order.tolist())

    def _count(self) -> None:
        nodes = self._tree.nodes.values()
        self.nodes, self._best = 2 * len(nodes) - 1, float(self._tree.least().bound)
        self._closed = sum(0.5 ** len(node.branches) for node in nodes if node.bound >= self.cost)
        self._note_progress()

    def _certify(self) -> None:
        if not self._tree.nodes:
            super()._certify()
            return
        for node in list(self._tree.nodes.values()):
            if node.proof.branches != node.branches:
                leaf = narrowed(self._instance, self._tree.leaf(node), node.branches)
                self._put(node, leaf, self._tree.state(node))
        checker.joined([node.proof for node in self._tree.nodes.values()])
        self._offer(Certificate(self._tree.least().bound, self._tree.write_certificate))
