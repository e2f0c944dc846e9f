"""`bound` and `check_certificate`, for Python callers and for `adep bound`."""

import math
import os
import tempfile
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from adep_cli.bounds import store
from adep_cli.bounds.result import BoundResult
from adep_cli.errors import AdepError, SettingError, option
from adep_cli.files.atomic import write_failure
from adep_cli.problem.instance import Instance
from adep_cli.readers.lookup import read_instance
from adep_cli.solvers.host import granted_cores, granted_memory
from adep_cli.solvers.result import INTERRUPTED, Incumbent, Result
from adep_cli.solvers.settings import spelled
from adep_cli.study.request import MOST_JOBS, check_whole, results_folder

if TYPE_CHECKING:
    from adep_cli.bounds.search import BoundRequest, BoundStatus

PathLike = str | os.PathLike[str]

MOST_FACILITIES = 300
_LAYOUT_SHARE = 0.2  # of a time limit, at most


def bound(
    instance: Instance | PathLike,
    *,
    branch: bool = False,
    time_limit: float | None = None,
    target: float | Decimal | None = None,
    iterations: int | None = None,
    start: Sequence[int] | None = None,
    jobs: int | None = None,
    results: PathLike | None = None,
    certificate: PathLike | None = None,
    callback: "Callable[[BoundStatus], object] | None" = None,
    **options: Any,
) -> BoundResult:
    """Find a layout, and prove a lower bound on the cost of every layout, as `adep bound` does.

    The search ends when the bound meets the cost or `target`, when it stalls, at `time_limit` or
    `iterations`, or on Ctrl-C. `callback(status)` is called often, and ends it by returning True.
    With `branch` it does not stall, but splits the layouts into parts and bounds each.
    `start` is a layout (numbers from 1) that is kept unless a better one is found. With `results`,
    the bound is stored in that folder, and a later call goes on from there. `certificate` names an
    .npz file for the proof. The other keywords are those of `read_instance`; rules are left out.
    """
    from adep_cli.bounds.branching import TreeSearch
    from adep_cli.bounds.search import BoundRequest, BoundSearch
    from adep_cli.bounds.tree import check_disk

    seconds = math.inf if time_limit is None else float(_number("time_limit", time_limit))
    goal = None if target is None else _number("target", target)
    check_whole("iterations", iterations, 1, 10**12)
    check_whole("jobs", jobs, 1, MOST_JOBS)
    given = read_instance(instance, **options)
    check_can_bound(given)
    plain = given.plain
    folder = None if results is None else results_folder(results)
    stored = folder and store.certificate_path(folder, plain.fingerprint)
    file = None if certificate is None else _certificate_file(certificate)
    for path in filter(None, (stored, file)):
        _check_writable(path)
    if branch:
        check_disk(stored.parent if stored else Path(tempfile.gettempdir()), plain.n)
    request = BoundRequest(
        time_limit=seconds,
        iterations=iterations or math.inf,
        target=goal,
        jobs=jobs or granted_cores(),
        results=folder,
        certificate=file,
        callback=callback,
    )

    order, run = _find_layout(plain, start, request)
    search = (TreeSearch if branch else BoundSearch)(plain, order, request)
    stop = search.run(run.seconds, run.stop == INTERRUPTED)
    assert search.certificate
    return BoundResult(
        instance=plain.name,
        fingerprint=plain.fingerprint,
        bound=search.certificate.bound,
        cost=search.cost,
        layout=tuple((search.order + 1).tolist()),
        seconds=float(f"{search.seconds:.4g}"),
        iterations=search.iterations,
        stop=stop,
        certificate=file or (stored if search.stored else None),
        rules_left_out=given.fingerprint != plain.fingerprint,
        nodes=search.nodes,
    )


def check_certificate(instance: Instance | PathLike, file: PathLike, **options: Any) -> Decimal:
    """The bound that a certificate proves for this instance. A refusal is an `AdepError`."""
    given = read_instance(instance, **options)
    _check_rows(given)
    return store.read_certificate(Path(file).expanduser(), given.plain.fingerprint).bound


def check_can_bound(instance: Instance) -> None:
    """Refuse several rows, and an instance that is too large."""
    _check_rows(instance)
    n = instance.n
    if n > MOST_FACILITIES:
        raise AdepError(
            f"{instance.name} has {n:,} facilities, and lower bounds are limited to "
            f"{MOST_FACILITIES}: an iteration's time grows as n⁴, and its memory as n³."
        )
    needed = 3e8 + 12_000 * n**2 + 55 * n**3  # the peak is while a certificate is checked
    if needed > (memory := granted_memory()):
        raise AdepError(
            f"{instance.name}: a lower bound for {n} facilities needs about "
            f"{needed / 1e9:.1f} GB of memory, and {memory / 1e9:.1f} GB are free."
        )


def _check_rows(instance: Instance) -> None:
    if instance.conditions.rows > 1:
        raise SettingError(
            f"{instance.name}: lower bounds are for one row only; leave out {option('rows')}."
        )


def _find_layout(
    instance: Instance, start: Sequence[int] | None, request: "BoundRequest"
) -> tuple[np.ndarray, Result]:
    """The better of `start` and one run of memetic, and that run."""
    from adep_cli.bounds.search import BoundStatus
    from adep_cli.solvers.registry import Algorithm
    from adep_cli.solvers.run import run_once

    start_cost = math.inf if start is None else instance.cost(start)
    settings = {"stall": "auto"}
    if request.time_limit < math.inf:
        settings["time_limit"] = repr(min(max(request.time_limit * _LAYOUT_SHARE, 0.001), 1e6))
    found: list[Incumbent] = []

    def stop(_: object) -> bool:
        if not (found and request.callback):
            return False
        return bool(
            request.callback(BoundStatus(0, found[-1].seconds, float(found[-1].cost), 100.0))
        )

    run = run_once(instance, Algorithm("memetic", settings), 1, stop, callback=found.append)
    layout = run.layout if run.cost < start_cost else start
    return np.array(layout, np.intp) - 1, run


def _number(keyword: str, value: object) -> Decimal:
    try:
        return Decimal(spelled(keyword, value))
    except InvalidOperation:
        raise SettingError(f"{option(keyword)} is {value}; for a bound, give a number.") from None


def _certificate_file(name: PathLike) -> Path:
    path = Path(name).expanduser()
    if path.suffix.lower() != ".npz" or path.is_dir():
        raise SettingError(
            f"{option('certificate')} is {path}; give a file name that ends in .npz."
        )
    return path


def _check_writable(path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise write_failure(path.parent, error) from error
