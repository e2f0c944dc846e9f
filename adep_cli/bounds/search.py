"""Raises the bound round by round, decides when to stop, and keeps what has been proven."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adep_cli.bounds import store
from adep_cli.bounds.certificate import Dual, Leaf, certify
from adep_cli.bounds.checkpoint import restore, state_bytes
from adep_cli.bounds.relaxation import Relaxation
from adep_cli.bounds.store import Certificate
from adep_cli.core.runtime.compiling import compile_seconds
from adep_cli.errors import AdepError, notice, warn
from adep_cli.files.atomic import replacing
from adep_cli.problem.instance import Instance

_SAVE_EVERY = 120.0  # seconds; longer where saving would take more than 2% of the time
_ROUND_LAYOUT_EVERY = 200  # iterations
_PRECISION = 2e-8  # of an estimate, as a share of the cost
PATIENCE = 1500  # iterations, at least
_CHECK = 40  # takes as long as this many estimates


class BoundStatus(NamedTuple):
    """The search so far. `estimated_gap` is in percent, in floating point, and not yet proven."""

    iterations: int
    seconds: float
    cost: float
    estimated_gap: float
    nodes: int = 0  # of the tree, once the search branches
    closed: float = 0.0  # its share with no better layout; a branch halves a node's share


@dataclass(frozen=True)
class BoundRequest:
    """`callback` is called after each iteration, and stops the search by returning True."""

    time_limit: float = math.inf
    iterations: float = math.inf
    target: Decimal | None = None
    jobs: int = 1
    results: Path | None = None
    certificate: Path | None = None
    callback: Callable[[BoundStatus], object] | None = None


class BoundSearch:
    """One search on a plain instance. `order` is the best layout, `certificate` the best proof."""

    def __init__(self, instance: Instance, order: np.ndarray, request: BoundRequest) -> None:
        self._instance, self._request = instance, request
        self.order, self.cost = order, instance.exact_cost(order)
        self.iterations, self.seconds, self.nodes, self._closed = 0, 0.0, 0, 0.0
        self.certificate: Certificate | None = None
        if request.results:
            self.certificate = store.stored_certificate(request.results, instance.fingerprint)
        self.stored = self.certificate is not None  # whether the store holds `certificate`
        # Two costs differ by a multiple of this.
        self._step = (
            math.prod(float(whole.unit) for whole in instance.whole) if instance.whole else 0
        )
        self._best = -math.inf  # the best estimate
        self._unchecked: Dual | None = None  # its dual solution, until that is certified
        self._next_check, self._next_save = 0, _SAVE_EVERY
        self._progressed = (0, math.inf)  # when the gap last fell by 2%, and to what
        self._stop = ""

    def run(self, seconds_used: float, interrupted: bool) -> str:
        """Search until something stops it, and return what did. Compiling is not timed."""
        self.seconds, self._stop = seconds_used, "interrupted" * interrupted
        if not self._reached():
            self._run()
        if self.certificate and self._request.certificate:
            self.certificate.save(self._request.certificate)
        return self._reached() or self._stop

    def _run(self) -> None:
        instance, begun = self._instance, time.perf_counter() - compile_seconds()
        self._relaxation = Relaxation(
            instance.lengths, instance.flows, self.order, self._request.jobs
        )
        self._begun = begun + compile_seconds() - self.seconds
        try:
            self._note_estimate()
            self._resume()
            try:
                self._search()
            except KeyboardInterrupt:
                self._stop = "interrupted"
            if _CHECK * self._relaxation.estimate.seconds > 2:
                notice(f"{instance.name}: checking and saving the bound; this takes some seconds.")
            self._save()
        finally:
            self._relaxation.close()
        self.seconds = time.perf_counter() - self._begun

    def _resume(self) -> None:
        if results := self._request.results:
            path = store.checkpoint_path(results, self._instance.fingerprint)
            with suppress(OSError):
                restore(path.read_bytes(), self._instance.fingerprint, self._relaxation, path)
            if self._relaxation.iterations:
                notice(f"Going on from iteration {self._relaxation.iterations:,} in {path}")
                self._round_layout()
                self._note_estimate()

    def _search(self) -> None:
        self._certify_if_promising()
        while not (self._stop or self._reached()):
            self._relaxation.switch_penalty(float(self.cost))
            self._relaxation.run_round(float(self.cost), self._after_iteration)
            if self._relaxation.iterations % _ROUND_LAYOUT_EVERY == 0:
                self._round_layout()
            self._note_estimate()
            self._certify_if_promising()
            if self._stalled():
                self._stop = self._stop or "stalled"
            self._save_if_due()

    def _stalled(self) -> bool:
        patience = max(PATIENCE, self._relaxation.iterations / 3)
        return self.iterations - self._progressed[0] > patience

    def _save_if_due(self) -> None:
        if self._request.results and self.seconds > self._next_save:
            before = time.perf_counter()
            self._save()
            self._next_save = self.seconds + max(_SAVE_EVERY, 50 * (time.perf_counter() - before))

    @property
    def _goal(self) -> Decimal:
        target = self._request.target
        return self.cost if target is None else min(self.cost, target)

    def _after_iteration(self) -> bool:
        request, cost = self._request, float(self.cost)
        self.iterations += 1
        self.seconds = time.perf_counter() - self._begun
        gap = 100 * max(1 - self._best / cost, 0)
        status = BoundStatus(self.iterations, self.seconds, cost, gap, self.nodes, self._closed)
        check = _CHECK * self._relaxation.estimate.seconds
        if request.callback and request.callback(status):
            self._stop = "interrupted"
        elif self.seconds + min(check, request.time_limit / 2) >= request.time_limit:
            self._stop = "time"
        elif self.iterations >= request.iterations:
            self._stop = "iterations"
        return bool(self._stop)

    def _note_estimate(self) -> None:
        if (estimate := self._relaxation.estimate.bound) > self._best:
            self._best, self._unchecked = estimate, self._relaxation.dual()
            self._note_progress()

    def _note_progress(self) -> None:
        gap = max(float(self.cost) - self._best, _PRECISION * float(self.cost))
        if gap < 0.98 * self._progressed[1]:
            self._progressed = (self.iterations, gap)

    def _round_layout(self) -> None:
        """The relaxation's solution may point to a better layout."""
        self._offer_layout(self._relaxation.nearest_order())

    def _offer_layout(self, order: np.ndarray) -> None:
        if (cost := self._instance.exact_cost(order)) < self.cost:
            self.order, self.cost = order, cost
            self._relaxation.set_layout(order)

    def _certify_if_promising(self) -> None:
        """A check takes as long as some tens of iterations, so it waits for a likely success."""
        if self._near_goal(self._best) and self._unchecked and self.iterations >= self._next_check:
            self._certify()
            self._next_check = self.iterations + 30 + self.iterations // 30

    def _near_goal(self, estimate: float) -> bool:
        goal = float(self._goal)
        return estimate >= goal - max(self._step, _PRECISION * goal)

    def _certify(self) -> None:
        if self._unchecked:
            quick = self._stop in ("time", "interrupted") and self._best < 0.99 * float(self.cost)
            new, self._unchecked = certify(self._instance, self._unchecked, quick), None
            self._remember(new)
            self._offer(Certificate(new.bound, lambda path: path.write_bytes(new.data)))

    def _remember(self, leaf: Leaf) -> None:
        if self._request.results:
            store.remember(*leaf)

    def _offer(self, new: Certificate) -> None:
        if not self.certificate or new.bound > self.certificate.bound:
            self.certificate, self.stored = new, False

    def _state(self) -> bytes:
        return state_bytes(self._instance.fingerprint, self._relaxation)

    def _reached(self) -> str:
        if not self.certificate:
            return ""
        bound, target = self.certificate.bound, self._request.target
        if bound > self.cost:
            raise AdepError(
                f"{self._instance.name}: the bound {bound} is above the cost {self.cost} of a "
                "layout. This is a bug in adep."
            )
        if bound == self.cost:
            return "optimal"
        return "target" if target is not None and bound >= target else ""

    def _save(self) -> None:
        """Certify the best dual solution; store it, and a checkpoint while a gap is left."""
        self._certify()
        results, fingerprint = self._request.results, self._instance.fingerprint
        finished = self._reached() == "optimal"
        if not (results and self.certificate):
            return
        try:
            self.certificate = store.keep_better(results, fingerprint, self.certificate)
            self.stored = True
            if finished:
                store.checkpoint_path(results, fingerprint).unlink(missing_ok=True)
            elif not self.nodes:  # a tree keeps its own
                with replacing(store.checkpoint_path(results, fingerprint)) as draft:
                    draft.write_bytes(self._state())
        except (AdepError, OSError) as error:
            warn(str(error))
