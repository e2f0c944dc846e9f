"""`adep bound`: prove how far a layout can be from the best."""

import json
import shutil
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from adep_cli.bounds.result import gap_text
from adep_cli.cli.console import Stop, note, show
from adep_cli.cli.options.problem import instance_options
from adep_cli.cli.options.runs import results_option, setting_option
from adep_cli.errors import SettingError, option

if TYPE_CHECKING:
    from adep_cli.bounds.result import BoundResult
    from adep_cli.bounds.search import BoundStatus
    from adep_cli.problem.instance import Instance

_FILE = click.Path(dir_okay=False, path_type=Path)
_SEARCH_KEYWORDS = ("branch", "time_limit", "target", "iterations", "jobs", "certificate")


@click.command()
@click.argument("instances", nargs=-1, required=True, metavar="INSTANCE...")
@click.option("--branch", is_flag=True, default=None, help="Branch where the bound would stall.")
@setting_option("time_limit", "SECONDS", "Time for each instance.")
@setting_option("target", "COST", "Stop when the bound is this cost or more.")
@click.option("--iterations", type=int, metavar="N", help="Stop after N iterations.")
@click.option("--jobs", "-j", type=int, metavar="J", help="Threads.  [default: the cores granted]")
@click.option("--certificate", type=_FILE, metavar="FILE", help="Also save the proof as FILE.npz.")
@click.option("--check", type=_FILE, metavar="FILE", help="Only check this certificate.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object for each instance.")
@results_option
@instance_options
def bound(**options: Any) -> None:
    """Prove a lower bound on the cost, or that a layout is optimal.

    The bound rises until it meets the best layout's cost, or stalls. It is valid whenever you stop
    it, also by Ctrl-C, and the same command then goes on from there. For one row of up to 300
    facilities; rules are left out, and the bound holds under them too.

    \b
    Examples:
      adep bound example12 --certificate proof.npz
      adep bound example12 --check proof.npz
      adep bound sko81_03 --branch
      adep bound sko64_01 sko64_02 --time-limit 60 --json
    """
    from adep_cli.api.bound import check_can_bound
    from adep_cli.readers.lookup import read_instances
    from adep_cli.readers.options import InstanceOptions
    from adep_cli.render.reports.bound import bound_text

    limits = {key: options[key] for key in _SEARCH_KEYWORDS if options[key] is not None}
    for key in limits if options["check"] else ():
        raise SettingError(f"--check does not search, so leave out {option(key)}.")
    instances = read_instances(options["instances"], InstanceOptions.from_keywords(options))
    for key in ("certificate", "check"):
        if options[key] and len(instances) > 1:
            raise SettingError(f"--{key} takes one instance, and there are {len(instances)}.")
    if options["check"]:
        _check(instances[0], options["check"], options["as_json"])
        return
    for instance in instances:
        check_can_bound(instance)
    with Stop() as stop:
        for index, instance in enumerate(instances):
            result = prove(instance, None, stop, results=options["results"], **limits)
            text = "\n" * (index > 0) + bound_text(result)
            show(json.dumps(result.as_json()) if options["as_json"] else text)
            if stop.signal:
                note("Interrupted. The same command goes on from here.")
                stop.leave()


def prove(
    instance: "Instance", layout: Sequence[int] | None, stop: Stop, **keywords: Any
) -> "BoundResult":
    """Call `bound()` with progress on standard error. A signal to `stop` ends the search."""
    from concurrent.futures import ThreadPoolExecutor, wait

    from adep_cli.api.bound import bound
    from adep_cli.core.runtime.compiling import is_compiling

    progress = _Progress(instance.name, stop)
    with ThreadPoolExecutor(1) as thread:  # this thread stays free to see a signal
        search = thread.submit(bound, instance, start=layout, callback=progress.update, **keywords)
        while not wait([search], timeout=0.25).done:
            if stop.signal and is_compiling():
                note("Interrupted while compiling, before there was a bound.")
                stop.leave()
            progress.show()
    progress.close()
    return search.result()


def _check(instance: "Instance", file: Path, as_json: bool) -> None:
    from adep_cli.api.bound import check_certificate
    from adep_cli.problem.decimals import json_number
    from adep_cli.render.reports.bound import check_text

    proven, plain = check_certificate(instance, file), instance.plain
    fields = {
        "instance": plain.name,
        "fingerprint": plain.fingerprint,
        "bound": json_number(proven),
    }
    show(json.dumps(fields) if as_json else check_text(plain.name, proven))


class _Progress:
    """One line that is rewritten on a terminal; elsewhere a new line every 30 seconds."""

    def __init__(self, name: str, stop: Stop) -> None:
        self._name, self._stop = name, stop
        self._terminal = bool(sys.stderr and sys.stderr.isatty())
        self._shown, self._width = time.monotonic(), 0
        self._status: BoundStatus | None = None

    def update(self, status: "BoundStatus") -> bool:
        self._status = status
        return bool(self._stop.signal)

    def show(self) -> None:
        status, now = self._status, time.monotonic()
        if not status or (not self._terminal and now - self._shown < 30):
            return
        self._shown, text = now, f"{self._name}: finding a layout"
        if self._stop.signal:
            text = f"{self._name}: checking the bound so far"
        elif status.nodes > 1:
            text = (
                f"{self._name}: gap {gap_text(status.estimated_gap)}, {status.nodes:,} nodes, "
                f"{status.closed:.1%} closed, {status.seconds:.0f} s"
            )
        elif status.iterations:
            text = (
                f"{self._name}: gap about {gap_text(status.estimated_gap)} (not yet checked), "
                f"iteration {status.iterations:,}, {status.seconds:.0f} s"
            )
        if self._terminal:
            self._write(text)
        else:
            note(text)

    def close(self) -> None:
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):
            text = text[: shutil.get_terminal_size().columns - 1]
            print(f"\r{text:{self._width or 1}}\r", end="", file=sys.stderr, flush=True)
            self._width = len(text)
