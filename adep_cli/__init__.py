"""adep: solvers and studies for the Single Row Facility Layout Problem."""

import importlib
from typing import TYPE_CHECKING, Any

from adep_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from adep_cli.api.bound import bound as bound
    from adep_cli.api.bound import check_certificate as check_certificate
    from adep_cli.api.compare import compare as compare
    from adep_cli.api.compile import compile_all as compile_all
    from adep_cli.api.evaluate import evaluate as evaluate
    from adep_cli.api.minimize import minimize as minimize
    from adep_cli.api.report import read_runs as read_runs
    from adep_cli.api.report import report as report
    from adep_cli.api.solve import solve as solve
    from adep_cli.api.solve import solve_all as solve_all
    from adep_cli.api.tune import tune as tune
    from adep_cli.bounds.result import BoundResult as BoundResult
    from adep_cli.errors import AdepError as AdepError
    from adep_cli.errors import AdepWarning as AdepWarning
    from adep_cli.problem.evaluation import Evaluation as Evaluation
    from adep_cli.problem.instance import Instance as Instance
    from adep_cli.problem.objective import Objective as Objective
    from adep_cli.readers.lookup import read_instance as read_instance
    from adep_cli.render.reports.output import StudyResult as StudyResult
    from adep_cli.solvers.result import Incumbent as Incumbent
    from adep_cli.solvers.result import Result as Result
    from adep_cli.study.solution import Solution as Solution

_MODULES = {
    "AdepError": "errors",
    "AdepWarning": "errors",
    "BoundResult": "bounds.result",
    "Evaluation": "problem.evaluation",
    "Incumbent": "solvers.result",
    "Instance": "problem.instance",
    "Objective": "problem.objective",
    "Result": "solvers.result",
    "Solution": "study.solution",
    "StudyResult": "render.reports.output",
    "bound": "api.bound",
    "check_certificate": "api.bound",
    "compare": "api.compare",
    "compile_all": "api.compile",
    "evaluate": "api.evaluate",
    "minimize": "api.minimize",
    "read_instance": "readers.lookup",
    "read_runs": "api.report",
    "report": "api.report",
    "solve": "api.solve",
    "solve_all": "api.solve",
    "tune": "api.tune",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `adep --help` does not wait for NumPy."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
