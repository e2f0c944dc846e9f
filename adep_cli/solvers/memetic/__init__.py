"""The memetic search. The problem decides which operators `evolve` is given.

Each is imported only when it is needed, so that a run starts sooner.
"""

import math

from adep_cli.problem.instance import Instance
from adep_cli.problem.outline import is_sparse
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.exact.limits import is_one_order
from adep_cli.solvers.memetic.dense import start_dense
from adep_cli.solvers.memetic.evolve import Operators, Schedule, evolve
from adep_cli.solvers.model import Scale, prepare
from adep_cli.solvers.search import Search
from adep_cli.solvers.steps import Progress, Steps

_SEARCH_BEFORE_PROOF = 3 * 10**8  # work, unless the first population is complete sooner


def start(instance: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    run, fields = Progress(), dict[str, object]()
    if instance.conditions:
        from adep_cli.solvers.feasibility import Feasibility

        scale = Scale(instance)
        feasibility = Feasibility(scale, algorithm)
        operators, schedule = under_conditions(scale, algorithm, seed, first, run)
        steps = _or_proof(evolve(operators, schedule, run), feasibility.decide(run), run)
        unit, fields = scale.unit, {"no_layout": feasibility.no_layout}
    elif is_sparse(instance):
        from adep_cli.solvers.memetic.sparse import EVALUATION_WORK, SparseOperators

        plant, unit = prepare(instance)
        sparse = SparseOperators(plant, algorithm, seed, first, run)
        schedule = sparse.schedule
        steps, fields = evolve(sparse, schedule, run), {"evaluation_work": EVALUATION_WORK}
    else:
        return start_dense(instance, algorithm, seed, first)
    return run.as_search(
        steps,
        unit,
        ending=lambda: "generations" if run.generations >= schedule.generations else "stalled",
        progress=lambda: run.generations / schedule.end(run),
        **fields,
    )


def under_conditions(
    scale: Scale, algorithm: Algorithm, seed: int, first: Placement | None, run: Progress
) -> tuple[Operators, Schedule]:
    conditions = scale.instance.conditions
    if is_one_order(scale.instance.n, conditions) and not conditions.limits_moves:
        from adep_cli.solvers.memetic.one_row import OneRowOperators

        one_row = OneRowOperators(scale, algorithm, seed, first, run)
        return one_row, one_row.schedule
    from adep_cli.solvers.memetic.rows import RowsOperators

    rows = RowsOperators(scale, algorithm, seed, first, run)
    return rows, rows.schedule


def _or_proof(search: Steps[None], proof: Steps[bool], run: Progress) -> Steps[None]:
    """If the search does not soon find a layout, try to prove that there is none."""
    spent = 0
    for work in search:
        yield work
        spent += work
        if run.cost < math.inf or run.generations or spent > _SEARCH_BEFORE_PROOF:
            break
    if run.cost < math.inf or not (yield from proof):
        yield from search
