"""ADEP under conditions: it searches over the decoder's permutations, and each better layout is
then given its best starts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from adep_cli.core.model import Model
from adep_cli.core.rows.decoder import decoded_cost, new_decoder
from adep_cli.core.rows.layout import new_rows
from adep_cli.core.runtime.arrays import vector
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.instance import Instance
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.feasibility import Feasibility
from adep_cli.solvers.feasibility.building import obeying
from adep_cli.solvers.memetic.drafts import Draft, deal
from adep_cli.solvers.model import Scale
from adep_cli.solvers.search import Search
from adep_cli.solvers.starts import Starts
from adep_cli.solvers.steps import STEP, Progress, Steps

_STARTS_SHARE = 0.1  # of the work


def start_decoded(
    instance: Instance, adep: Callable[..., Search], algorithm: Algorithm, first: Placement | None
) -> Search:
    scale, run = Scale(instance), Progress()
    feasibility, model, n = Feasibility(scale, algorithm), scale.model, instance.n
    decoder, items = new_decoder(model, scale.largest_cost), None
    if first:
        items = _encoded(model, Draft(*scale.positions(first)))
    elif len(model.limits):
        items = _encoded(model, deal(model, *obeying(model, np.arange(n))))
    work = 20 + n * n // 12 + 12 * len(model.limits) + (0 if decoder.packs else 30 * n)
    search = adep(decoder, first=items, evaluation_work=work)
    own, best, layout = search.run, vector(decoder.n), decoder.moves.trial
    decode = bind(decoded_cost, decoder, best)
    starts = Starts(scale, new_rows(model)) if model.gaps else None

    def decoded() -> Draft:
        best[: decoder.n] = search.best().order
        cost, draft = decode(), Draft(layout.slots >> layout.bits, layout.centres[:n].copy())
        if cost < decoder.penalty:
            run.offer(scale, *draft, cost)
        return draft

    def with_starts(starts: Starts, draft: Draft) -> Iterator[int]:
        yield from starts.improve(*draft, 2000 // n)
        run.offer(scale, draft.rows, starts.centres, starts.cost)

    def steps() -> Steps[None]:
        draft, credit = None, 0.0
        while not own.finished:
            before, own.work = own.cost, STEP
            search.advance()
            run.generations, run.restarts = int(own.generations), int(own.restarts)
            run.evaluations, credit = (
                int(own.evaluations),
                credit + _STARTS_SHARE * (STEP - own.work),
            )
            draft = decoded() if own.cost < before else draft
            yield STEP - int(own.work)
            if starts and draft and (credit >= 0 or own.finished):
                for spent in with_starts(starts, draft):
                    credit -= spent
                    yield spent
                draft = None
        if run.cost == math.inf:
            yield from feasibility.decide(Progress())

    outer = run.as_search(steps(), scale.unit, ending=search.ending, progress=search.progress)
    return replace(
        search,
        advance=outer.advance,
        run=run,
        best=outer.best,
        unit=outer.unit,
        close=outer.close,
        no_layout=feasibility.no_layout,
    )


def _encoded(model: Model, draft: Draft) -> np.ndarray:
    """The permutation from which the decoder gives these rows and orders, if they are packed."""
    order = np.lexsort((-draft.centres, draft.rows)).tolist()
    lines = [
        [facility for facility in order if draft.rows[facility] == own] for own in range(model.rows)
    ]
    ends, items, closers = [0.0] * model.rows, [], list(range(model.n, model.n + model.rows - 1))
    while any(lines):
        own = ends.index(min(ends))
        items.append(lines[own].pop() if lines[own] else closers.pop())
        ends[own] += model.lengths[items[-1]] if items[-1] < model.n else math.inf
    return np.array(items + closers)
