"""In the worker: a user's program as a sequence of layouts."""

import json
import os
import re
import select
import signal
import subprocess
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from adep_cli.problem.objective import Objective
from adep_cli.solvers.own.problem import SolverInstance
from adep_cli.solvers.own.process import Job
from adep_cli.solvers.own.source import PLACEHOLDER, Program

_LONGEST_LINE = 2**20
_MOST_LINES = 2**15  # of one layout
_NUMBERS = re.compile(rb"[\[(]?([\s,;|]*\d[\d\s,;|]*)[\])]?")
_TERMINAL_CODES = re.compile(rb"\x1b\[[0-?]*[ -/]*[@-~]")


class SolverFault(Exception):
    """The message continues a sentence that begins with the solver's name."""


def prepare_program(
    job: Job, problem: SolverInstance | Objective, start: Any, folder: Path
) -> tuple[Callable[[], Iterable[Any]], bool]:
    """The call that starts the program, and whether the program is told its time limit."""
    program = job.source
    assert isinstance(program, Program)
    wanted = program.all_placeholders
    values = {**job.settings, **job.limits, "seed": str(job.seed)}
    values["seconds"] = job.limits.get("time_limit", "")
    files = {
        "instance.txt": lambda: _classic_text(problem),
        "problem.json": lambda: _json_text(problem),
        "start.txt": lambda: _layout_text(start),
    }
    for name, text in files.items():
        if (key := Path(name).stem) in wanted and key not in values:
            values[key] = str(folder / name)
            (folder / name).write_text(text() + "\n")
    command = [
        word if word in program.files else PLACEHOLDER.sub(lambda found: values[found[1]], word)
        for word in program.command
    ]
    command += [
        f"{key}={value}" for key, value in sorted(job.settings.items()) if key not in wanted
    ]
    return lambda: _printed_layouts(command), bool({"seconds", "time_limit"} & {*wanted})


def _classic_text(instance: Any) -> str:
    def word(number: float) -> str:
        return str(int(number)) if number.is_integer() else np.format_float_positional(number)

    rows = [[float(instance.n)], instance.lengths.tolist(), *instance.flows.tolist()]
    return "\n".join(" ".join(map(word, row)) for row in rows)


def _json_text(problem: SolverInstance | Objective) -> str:
    keys: dict[str, Any] = {"n": problem.n}
    if isinstance(problem, SolverInstance):
        keys |= {"lengths": problem.lengths, "flows": problem.flows} | problem.plain_conditions()
    return json.dumps(keys, default=_as_list)


def _as_list(array: np.ndarray) -> Any:
    is_whole = (array % 1 == 0).all() and array.max() < 2**53
    return (array.astype(np.int64) if is_whole else array).tolist()


def _layout_text(layout: Any) -> str:
    if isinstance(layout, dict):
        return json.dumps(layout)
    rows = layout if isinstance(layout[0], list) else [layout]
    return " | ".join(" ".join(map(str, row)) for row in rows)


def _printed_layouts(command: list[str]) -> Iterator[Any]:
    """A layout goes on while a bracket is open: Node and jq spread a list over several lines."""
    parts, unclosed = [], 0
    for line in _printed_lines(command):
        if (text := _TERMINAL_CODES.sub(b"", line).strip()) and not text.startswith(b"#"):
            parts.append(text)
            unclosed += sum(map(text.count, b"[{")) - sum(map(text.count, b"]}"))
            if unclosed <= 0 or parts[0][:1] not in b"[{" or len(parts) > _MOST_LINES:
                yield _layout_in(b" ".join(parts))
                parts, unclosed = [], 0
    if parts:
        yield _layout_in(b" ".join(parts))


def _layout_in(text: bytes) -> Any:
    if found := _NUMBERS.fullmatch(text):
        return found[1].decode()
    with suppress(ValueError, RecursionError):
        if isinstance(layout := json.loads(text), list | dict):
            return layout
    raise SolverFault(
        f"printed {text[:80].decode(errors='replace')!r}, which is not a layout. Print facility "
        "numbers or JSON. Print other text to standard error, or begin its line with #."
    )


def _printed_lines(command: list[str]) -> Iterator[bytes]:
    """The output goes to a terminal device: to a pipe, most programs would write it in large
    blocks, and the layouts would arrive late or never. The environment is the user's, and asks for
    no colours."""
    import tty

    environment = {**os.environ, "NO_COLOR": "1", "TERM": "dumb"}
    if environment.pop("ADEP_LIMITS_BLAS", None):
        environment.pop("OPENBLAS_NUM_THREADS", None)
    reading, writing = os.openpty()
    tty.setraw(writing)
    try:
        program = subprocess.Popen(command, stdout=writing, env=environment)
    except OSError as error:
        raise SolverFault(
            f"cannot be started: {command[0]}: {error.strerror}. "
            "A script needs `chmod +x`, a first line such as #!/bin/sh, and Unix line ends."
        ) from None
    rest, status = b"", None
    try:
        while True:
            if select.select([reading], [], [], 0.002)[0]:
                *lines, rest = re.split(rb"[\r\n]", rest + os.read(reading, 2**16))
                yield from lines
                if len(rest) > _LONGEST_LINE:
                    raise SolverFault("printed over a million characters with no end of line.")
            elif status is None:
                status = program.poll()  # then look once more for its last output
            else:
                break
    finally:
        program.kill()  # before it loses its terminal, and complains of that
    if status:
        raise SolverFault(f"{ending_text(status)}.")
    yield rest


def ending_text(status: int | None) -> str:
    if status is None:
        return "lost the process that started it"
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with exit status {status}"
