"""The exact solver in several rows."""

from adep_cli.core.rows.exact import advance, new_tree
from adep_cli.core.runtime.jit import bind
from adep_cli.problem.instance import Instance
from adep_cli.problem.outline import Outline
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.exact import sweep
from adep_cli.solvers.rows.feasibility import Feasibility
from adep_cli.solvers.rows.limits import uses_sweep
from adep_cli.solvers.rows.scaling import Scaled
from adep_cli.solvers.search import Search


def start(problem: Instance, algorithm: Algorithm, seed: int, first: Placement | None) -> Search:
    if uses_sweep(Outline.of(problem)):
        return sweep.start(problem, algorithm, seed, first)
    scaled = Scaled(problem)
    tree = new_tree(scaled.plant)
    run, descend = tree.run, bind(advance, scaled.plant, tree)

    def advance_and_count() -> None:
        before = run.lowest
        descend()
        if run.lowest < before:
            run.cost = scaled.cost(tree.best_rows, tree.best_centres, float(run.lowest))

    def placement() -> Placement:
        return scaled.placement(tree.best_rows, tree.best_centres)

    feasibility = Feasibility(problem)
    return Search(
        advance=advance_and_count,
        run=run,
        best=placement,
        ending=lambda: "optimal",
        progress=lambda: max(tree.choices[0], 0) / (problem.n + 1),
        steady=False,
        unit=scaled.unit,
        no_layout=(lambda: feasibility.error(bool(run.finished)))
        if problem.conditions.rules
        else None,
    )
