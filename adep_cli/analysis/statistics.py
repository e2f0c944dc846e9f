"""The statistical tests, and arithmetic that ignores rounding error and the order of its terms."""

import math
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

ALPHA = 0.05
NORMAL_FROM = 20
EXACT_UP_TO = 40  # runs in both samples together
FIRST_BLOCKS = 5  # of a race, before anyone is dropped
_STEP = 0.02
_GRID = np.arange(-9, 9, _STEP)


def average(values: Collection[float]) -> float:
    """The mean, to the same bits in any order and on any machine. NaN of nothing."""
    return math.fsum(values) / len(values) if len(values) else math.nan


def slack(costs: ArrayLike) -> np.ndarray:
    """How far rounding error alone may have moved costs of this size.

    The cap keeps large exact costs apart: 10¹⁴ and 10¹⁴ + 1 do not tie.
    """
    size = np.abs(np.asarray(costs, dtype=float))
    return np.maximum(np.minimum(1e-12 * size, 1e-4), 2 * np.spacing(size))


def difference(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """`first - second`, and exactly 0 where they tie."""
    apart = np.asarray(first, dtype=float) - np.asarray(second, dtype=float)
    return np.where(np.abs(apart) <= slack(second), 0.0, apart)


def tied_ranks(values: np.ndarray, error: np.ndarray | None = None) -> np.ndarray:
    """Ranks from 1 along the last axis. Values within `error` share the mean of their ranks."""
    order = np.argsort(values, axis=-1, kind="stable")
    errors = np.take_along_axis(slack(values) if error is None else error, order, axis=-1)
    steps = np.diff(np.take_along_axis(values, order, axis=-1), axis=-1)
    apart = steps > np.maximum(errors[..., 1:], errors[..., :-1])
    edge = np.ones((*values.shape[:-1], 1), dtype=bool)
    places = np.arange(1, values.shape[-1] + 1)
    opens = np.where(np.concatenate([edge, apart], axis=-1), places, 0)
    closes = np.where(np.concatenate([apart, edge], axis=-1), places, places[-1])
    first = np.maximum.accumulate(opens, axis=-1)
    last = np.minimum.accumulate(closes[..., ::-1], axis=-1)[..., ::-1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, (first + last) / 2, axis=-1)
    return ranks


def gap_percent(costs: ArrayLike, reference: ArrayLike) -> np.ndarray:
    """100·(cost − reference)/|reference|: 0 at a tie, else undefined (NaN) at a reference of 0."""
    apart = difference(costs, reference)
    divisor = np.abs(np.asarray(reference, dtype=float))
    return np.where(apart == 0, 0.0, 100 * apart / np.where(divisor == 0, np.nan, divisor))


class SignedRank(NamedTuple):
    """Wins are pairs in which the first cost is lower, and a positive `effect` favours it."""

    pairs: int
    wins: int
    ties: int
    losses: int
    method: str
    p: float
    effect: float


def signed_rank(first: ArrayLike, second: ArrayLike) -> SignedRank:
    """Wilcoxon's two-sided test. Pairs with a blank are left out, and tied pairs carry no rank."""
    both = np.array([first, second], dtype=float)
    both = both[:, ~np.isnan(both).any(axis=0)]
    pairs = both.shape[1]
    margins = difference(both[1], both[0])
    untied = margins != 0
    if not pairs:
        return SignedRank(0, 0, 0, 0, "none", math.nan, math.nan)
    if not untied.any():
        return SignedRank(pairs, 0, pairs, 0, "exact", 1.0, 0.0)
    margins = margins[untied]
    # A margin inherits the rounding error of the costs, which is far larger than its own.
    doubled = (2 * tied_ranks(np.abs(margins), slack(both[0, untied]))).astype(np.int64)
    won, total = int(doubled[margins > 0].sum()), int(doubled.sum())
    if len(margins) < NORMAL_FROM:
        patterns = _subsets_by_sum(tuple(sorted(doubled.tolist())))[:, : min(won, total - won) + 1]
        method, p = "exact", min(1.0, 2 * int(patterns.sum()) / 2 ** len(doubled))
    else:
        method, p = "normal", math.erfc(abs(2 * won - total) / math.sqrt(2 * (doubled**2).sum()))
    wins, losses = int((margins > 0).sum()), int((margins < 0).sum())
    return SignedRank(pairs, wins, pairs - wins - losses, losses, method, p, 2 * won / total - 1)


def pairs_needed(tests: int = 1) -> int:
    """The fewest untied pairs with which a test can be significant, in a family of that size."""
    return math.floor(math.log2(2 * tests / ALPHA)) + 1


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's adjusted p-values. A NaN is no test: it stays, and does not enlarge the family."""
    adjusted = np.array(p_values, dtype=float)
    tests = int((~np.isnan(adjusted)).sum())
    order = np.argsort(adjusted, kind="stable")[:tests]
    scaled = adjusted[order] * np.arange(tests, 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


class RankSum(NamedTuple):
    """`a12` is the chance that a run of the first sample costs less than one of the second,
    with ties counted half. `least_p` is the lowest p that samples of these sizes can give."""

    method: str
    p: float
    a12: float
    least_p: float


def rank_sum(first: ArrayLike, second: ArrayLike) -> RankSum:
    """The two-sided Mann-Whitney U test. Tied costs share a rank."""
    one, other = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    size, total = len(one), len(one) + len(other)
    doubled = (2 * tied_ranks(np.concatenate([one, other]))).astype(np.int64)
    excess = int(doubled[:size].sum()) - size * (total + 1)  # over what chance would give
    a12 = 0.5 - excess / (2 * size * len(other))
    least = min(1.0, (1 + (size == len(other))) / math.comb(total, size)) if total < 1000 else 0.0
    if total <= EXACT_UP_TO:
        counts = _subsets_by_sum(tuple(sorted(doubled.tolist())))[size]
        as_extreme = np.abs(np.arange(len(counts)) - size * (total + 1)) >= abs(excess)
        return RankSum("exact", int(counts[as_extreme].sum()) / int(counts.sum()), a12, least)
    squares = float(((doubled - (total + 1.0)) ** 2).sum())
    variance = size * len(other) * squares / (total * (total - 1))
    p = math.erfc(max(abs(excess) - 1, 0) / math.sqrt(2 * variance)) if variance else 1.0
    return RankSum("normal", p, a12, least)


@lru_cache(maxsize=32)
def _subsets_by_sum(ranks: tuple[int, ...]) -> np.ndarray:
    """How many choices of the ranks have each size (the line) and sum (the column)."""
    counts = np.zeros((len(ranks) + 1, sum(ranks) + 1), dtype=np.int64)
    counts[0, 0] = 1
    for rank in ranks:
        counts[1:, rank:] = counts[1:, rank:] + counts[:-1, :-rank]
    return counts


class Friedman(NamedTuple):
    statistic: float
    degrees: int
    method: str
    p: float


def friedman(ranks: np.ndarray) -> Friedman:
    """The test of blocks × algorithms, corrected for ties. Of two it is the exact sign test."""
    algorithms = ranks.shape[1]
    centred = ranks - (algorithms + 1) / 2
    spread = float((centred**2).sum())
    if spread == 0:
        return Friedman(0.0, algorithms - 1, "exact", 1.0)
    statistic = (algorithms - 1) * float((centred.sum(axis=0) ** 2).sum()) / spread
    if algorithms == 2:
        wins, losses = (int(count) for count in (centred < 0).sum(axis=0))
        tail = float(special.bdtr(min(wins, losses), wins + losses, 0.5))
        return Friedman(statistic, 1, "exact", min(1.0, 2 * tail))
    p = float(special.chdtrc(algorithms - 1, statistic))
    return Friedman(statistic, algorithms - 1, "chi-square", p)


def conover_margin(ranks: np.ndarray, alpha: float) -> float:
    """The difference of two mean ranks beyond which Conover's two-sided test is significant."""
    blocks, algorithms = ranks.shape
    degrees = (blocks - 1) * (algorithms - 1)
    variance = float(((ranks - ranks.mean(axis=0)) ** 2).sum()) / degrees
    return -float(special.stdtrit(degrees, alpha / 2)) * math.sqrt(2 * variance / blocks)


def nemenyi_p(apart: float, algorithms: int, instances: int) -> float:
    """The p of two average ranks that lie so far apart: the tail of the studentized range.

    SciPy takes that from 1 − cdf, which has wrong digits below 1e-10. This integral over the
    lowest of the normal values keeps them.
    """
    width, others = abs(apart) / _standard_error(algorithms, instances), algorithms - 1
    lowest = _GRID - width / 2
    above = special.ndtr(-lowest)
    beyond = np.minimum(special.ndtr(-lowest - width) / above, 1)
    with np.errstate(divide="ignore"):
        any_beyond = -np.expm1(others * np.log1p(-beyond))
    density = algorithms * np.exp(-(lowest**2) / 2) / math.sqrt(2 * math.pi) * above**others
    return min(1.0, float((density * any_beyond).sum()) * _STEP)


def critical_difference(algorithms: int, instances: int) -> float:
    """The difference of two average ranks at which Nemenyi's p is `ALPHA` (Demšar, 2006)."""
    from scipy.stats import studentized_range  # slow to import, and only this needs it

    return studentized_range.isf(ALPHA, algorithms, np.inf) * _standard_error(algorithms, instances)


def _standard_error(algorithms: int, instances: int) -> float:
    return math.sqrt(algorithms * (algorithms + 1) / (12 * instances))


def survivors(costs: np.ndarray) -> np.ndarray:
    """The step of F-race (Birattari, Stützle, Paquete and Varrentrapp, 2002): which
    configurations of blocks × configurations are not significantly worse than the best so far.

    A race asks after every block. At a fixed level chance alone would soon drop someone,
    so the level of Friedman's test falls as the blocks add up.
    """
    blocks, configurations = costs.shape
    ranks = tied_ranks(costs)
    if blocks < FIRST_BLOCKS or friedman(ranks).p >= ALPHA * FIRST_BLOCKS / blocks:
        return np.ones(configurations, dtype=bool)
    means = ranks.mean(axis=0)
    # The leader is the best of many by chance too, so the level is divided among the others.
    return means - means.min() <= conover_margin(ranks, ALPHA / (configurations - 1))
