"""Whether the conditions can hold together, and if not, a smallest set of them that cannot.

The quick tests look at positions, and in one row at places. The slow ones are a search over places
in one row, an integer programme in several, and for few facilities the methods of `exact`.
"""

import math
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from adep_cli.core.model import Model
from adep_cli.errors import AdepError, option
from adep_cli.problem.check import violations
from adep_cli.problem.conditions import Conditions
from adep_cli.problem.decimals import json_number
from adep_cli.problem.rules import Kind
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.exact import limits, proof_of
from adep_cli.solvers.feasibility.places import Impossible, Places
from adep_cli.solvers.feasibility.positions import check_positions, loosened
from adep_cli.solvers.model import Scale
from adep_cli.solvers.steps import Progress, Steps

# Conditions are numbered: the rules, then those of _LIMITS that are given.
Members = tuple[int, ...]
Test = Callable[[Members], bool]  # whether these are proven to allow no layout
_LIMITS = ("line_length", "max_moves", "budget")
_MOST_TESTS = 300  # after which the smallest conflict so far is taken
_EXPLAINING_SECONDS = 10  # likewise, unless the time limit is shorter
_DECIDING_WORK = 2 * 10**9  # for a proof that the user did not ask for
_ALWAYS_SEARCHED = 40  # conditions up to which the parts of a plain conflict get the slow tests
_MOST_LISTED = 50


class Feasibility:
    """Raises the explanation at once if the quick tests show a conflict."""

    def __init__(self, scale: Scale, algorithm: Algorithm) -> None:
        self._scale, self._conditions = scale, scale.instance.conditions
        self._seconds = min(algorithm.number("time_limit", math.inf), _EXPLAINING_SECONDS)
        self.proven = self._tested = False
        if self._conditions.restricts and _fails_tests(scale.model, slow=False):
            self.proven = True
            if not self._today_obeys():
                raise self._explanation(plain=True)

    def test(self) -> bool:
        """Whether the slow tests, but for `exact`, show a conflict."""
        if self._conditions.restricts and not (self._tested or self.proven):
            self._tested, self.proven = True, _fails_tests(self._scale.model, slow=True)
        return self.proven

    def decide(self, run: Progress) -> Steps[bool]:
        """Whether there is proven to be no layout. A layout that it finds goes to the run."""
        n, conditions = self._scale.instance.n, self._conditions
        if conditions.restricts and not self.test() and limits.can_decide(n, conditions):
            proof = proof_of(self._scale, self._scale.model, conditions)
            yield from proof.steps(run, _DECIDING_WORK)
            self.proven = proof.complete and run.cost == math.inf and not run.rejected
        return self.proven

    @property
    def no_layout(self) -> Callable[[], AdepError] | None:
        """As `Search` has it."""
        return self._error if self._conditions.restricts else None

    def _error(self) -> AdepError:
        if self.test() and not self._today_obeys():
            return self._explanation(plain=False)
        return AdepError(
            "no layout that obeys all the rules was found, but one may exist. Give a longer "
            f"{option('time_limit')} or another {option('seed')}, or remove some rules."
        )

    def _today_obeys(self) -> bool:
        """With rounded numbers, the check allows a little more than the model does."""
        today = self._conditions.today
        return bool(today and not violations(self._scale.instance, today))

    def _explanation(self, plain: bool) -> AdepError:
        """The parts of a `plain` conflict, which the quick tests showed, get fewer slow tests."""
        scale, conditions, n = self._scale, self._conditions, self._scale.instance.n
        may_search = limits.can_decide(n + 8 * (plain and conditions.rows == 1), conditions)
        deadline = time.monotonic() + self._seconds

        def is_late() -> bool:
            return time.monotonic() > deadline

        def impossible(members: Members, quick: bool = False) -> bool:
            nonlocal deadline
            part = keeping(conditions, members)
            model = scale.model_of(part)
            if _fails_tests(model, slow=not (quick or (plain and len(members) > _ALWAYS_SEARCHED))):
                return True
            if quick or not (may_search and members):
                return False
            # Without flows, the first layout ends the search.
            begun, run = time.monotonic(), Progress()
            proof = proof_of(None, model._replace(flows=np.zeros((n, n))), part)
            deadline += time.monotonic() - begun  # it may have been compiled
            steps = proof.steps(run, _DECIDING_WORK)
            while not is_late() and next(steps, None) is not None:
                pass
            return proof.complete and run.lowest == math.inf

        texts = [rule.quoted for rule in conditions.rules]
        texts += [
            option(name, json_number(getattr(conditions, name))) for name in _given(conditions)
        ]
        tests = [partial(impossible, quick=True)] * plain + [impossible]
        found = [smallest_conflict(len(texts), test, is_late) for test in tests]
        members, cut_short = min(found, key=len), is_late()
        kept, conflict = keeping(conditions, members), [texts[member] for member in members]
        needs_gaps = not kept.gaps and any(rule.kind == Kind.AT_LEAST for rule in kept.rules)
        hint = f" Facilities abut here; {option('gaps', True)} allows gaps." if needs_gaps else ""
        if len(conflict) == 1:
            return AdepError(
                f"no layout exists: {conflict[0]} cannot hold.{hint} Change or remove it."
            )
        if cut_short:
            hint += " The time ended before a smallest such set was found."
        if (rest := len(conflict) - _MOST_LISTED) > 1:
            conflict[_MOST_LISTED:] = [f"and {rest:,} more"]
        return AdepError(
            f"no layout exists: these {len(members):,} conditions cannot hold together.{hint} "
            f"Change or remove {'some' if cut_short else 'one'} of them:"
            + "".join(f"\n  {text}" for text in conflict)
        )


def _fails_tests(model: Model, slow: bool) -> bool:
    model = loosened(model)
    try:
        places = Places(model) if model.rows == 1 else None
        check_positions(model, places)
        if places and slow:
            places.search()
    except Impossible:
        return True
    if slow and not places and len(model.limits):
        from adep_cli.solvers.feasibility.relaxation import relaxation_conflicts  # loads SciPy

        return relaxation_conflicts(model)
    return False


def _given(conditions: Conditions) -> list[str]:
    return [name for name in _LIMITS if getattr(conditions, name) is not None]


def keeping(conditions: Conditions, members: Members) -> Conditions:
    """The conditions with only these members. Gaps stay allowed, if they are."""
    count = len(conditions.rules)
    dropped = {name: None for at, name in enumerate(_given(conditions), count) if at not in members}
    rules = tuple(conditions.rules[member] for member in members if member < count)
    return replace(conditions, rules=rules, gaps=conditions.allows_gaps, **dropped)  # type: ignore[arg-type]


def smallest_conflict(count: int, impossible: Test, is_late: Callable[[], bool]) -> Members:
    """The fewest of `count` members that are impossible together, given that all are.

    Any other conflict lacks a member of the one at hand, so each member is left out in turn.
    """
    everything = tuple(range(count))
    test = cache(lambda members: members == everything or impossible(members))
    smallest, waiting, seen = everything, deque([everything]), {everything}
    while (
        waiting and len(smallest) > 1 and test.cache_info().misses < _MOST_TESTS and not is_late()
    ):
        members = waiting.popleft()
        if test(members):
            conflict = _irreducible(members, test, is_late)
            smallest = min(smallest, conflict, key=len)
            for left_out in conflict:
                rest = tuple(member for member in members if member != left_out)
                if rest not in seen:
                    seen.add(rest)
                    waiting.append(rest)
    return smallest


def _irreducible(members: Members, test: Test, is_late: Callable[[], bool]) -> Members:
    """A conflict from which no member can be left out, by one binary search for each member."""
    needed: Members = ()
    while members and not (needed and test(needed)):
        if is_late():
            return members + needed
        size = bisect_left(
            range(len(members)),
            True,
            lo=1,
            key=lambda k: test(members[:k] + needed),
        )
        members, needed = members[: size - 1], (members[size - 1], *needed)
    return needed
