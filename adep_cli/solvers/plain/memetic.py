"""The memetic search. The instance decides between its dense and its sparse form."""

from typing import Any

import numpy as np

from adep_cli.core.local_search.working_layout import temperature_unit
from adep_cli.core.memetic.search import bind_advance
from adep_cli.core.memetic.state import Config, new_state
from adep_cli.core.plant import Plant, fits_float32, with_narrow_flows
from adep_cli.core.sparse.graph import make_graph
from adep_cli.core.sparse.multilevel import Annealer
from adep_cli.core.sparse.search import EVALUATION_WORK, SparseConfig, SparseSearch
from adep_cli.problem.placement import Placement
from adep_cli.solvers.algorithm import Algorithm
from adep_cli.solvers.search import ENDLESS, Search
from adep_cli.solvers.settings import AUTO

_SPARSE_FROM, _SPARSE_DENSITY = 120, 0.07  # facilities, and the share of pairs that have a flow
_SPARSE_STALL = 300
_LARGE = 150  # facilities


def start(plant: Plant, algorithm: Algorithm, seed: int, first: np.ndarray | None = None) -> Search:
    density = int(np.count_nonzero(plant.flows)) / plant.n**2
    if plant.n >= _SPARSE_FROM and 0 < density <= _SPARSE_DENSITY:
        return _start_sparse(plant, algorithm, seed, first)
    return _start_dense(with_narrow_flows(plant), algorithm, seed, first)


def _start_dense(plant: Plant, algorithm: Algorithm, seed: int, first: np.ndarray | None) -> Search:
    n = plant.n
    # With few flows there are many local optima, so long annealing helps more than recombination.
    density = max(int(np.count_nonzero(plant.flows)), 1) / n**2
    sweeps = int(max(20, min(10 / density, 2 * n, 1000)))
    alike = n > _LARGE and _are_alike(plant)
    if alike:
        sweeps = max(sweeps, min(3 * n // 2, 1000))
    config = Config(
        size=int(algorithm.number("population", 16 if n > _LARGE and sweeps < 100 else 8)),
        largest=int(algorithm.number("population", 64)),
        first_sweeps=sweeps,
        most_sweeps=max(sweeps, int(n * min(1 / density, 8)), 2 * sweeps * alike),
        patience=10 if n > _LARGE else 20,
        # A child takes about n² steps, so a large instance stops after fewer that do not improve.
        **_settings(algorithm, max(500, min(n * n, 1_500_000 // n))),
    )
    if alike:
        config = config._replace(insertion_share=0.4, last_temperature=0.005)
    state = new_state(plant, config, seed, first)
    return Search(
        advance=bind_advance(plant, config, state),
        best=lambda: Placement(state.search.best[:n].tolist()),
        evaluation_work=n,
        **_counters(state.run, config),
    )


def _are_alike(plant: Plant) -> bool:
    """Whether all facilities have about the same flow for their length.

    Then nothing fixes their distances from the middle, and annealing their sides gains little.
    """
    ratios = plant.flows.sum(axis=1, dtype=float) / plant.lengths[: plant.n]
    return bool(ratios.std() < 0.2 * ratios.mean())


def _start_sparse(
    plant: Plant, algorithm: Algorithm, seed: int, first: np.ndarray | None
) -> Search:
    lengths, flows = plant.lengths[: plant.n], plant.flows[:, : plant.n]
    graph = make_graph(lengths, flows)
    real = np.dtype(np.float32 if fits_float32(graph.lengths, graph.flows) else np.float64)
    size = int(algorithm.number("population", 8))
    config = SparseConfig(size, **_settings(algorithm, _SPARSE_STALL))
    unit = temperature_unit(lengths, flows)
    run = SparseSearch(Annealer(graph, real, seed), unit, config, seed, first)
    return Search(
        advance=run.advance,
        best=lambda: Placement(run.best.layout.tolist()),
        evaluation_work=EVALUATION_WORK,
        **_counters(run, config),
    )


def _settings(algorithm: Algorithm, auto_stall: int) -> dict[str, Any]:
    stall = auto_stall if algorithm.values["stall"] == AUTO else ENDLESS
    return {
        "algebraic": float(algorithm.values["algebraic"]),
        "generations": int(algorithm.number("generations", ENDLESS)),
        "stall": int(algorithm.number("stall", stall)),
    }


def _counters(run: Any, config: Config | SparseConfig) -> dict[str, Any]:
    return {
        "run": run,
        "ending": lambda: "generations" if run.generations >= config.generations else "stalled",
        "progress": lambda: run.generations / min(config.generations, run.improved + config.stall),
    }
