"""Reading speed by CPU time, and the share of refusals. Exits 1 on a missed limit.

python -m benchmarks.reading [matrices] [routings] [refusals]
"""

import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from adep_cli.catalogue.places import SearchPath
from adep_cli.errors import AdepError
from adep_cli.problem.generator import classic_text, generate
from adep_cli.readers.lookup import read_instance
from tests.readers.instances import saved_forms

MACHINES = [f"Machine {at}" for at in range(200)]


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def as_chart(text):
    _, lengths, *rows = (line.split() for line in text.splitlines())
    lines = [["Machine", "Length", *(f"M{at}" for at in range(len(rows)))]]
    lines += [[f"M{at}", lengths[at], *row] for at, row in enumerate(rows)]
    return "\n".join(map(",".join, lines))


def as_routings(lines, form):
    """Random routes of five steps over 200 machines, in one of the three forms."""
    rng = random.Random(1)
    parts = lines // 5 if form == "steps" else lines
    routes = ((f"P{at}", rng.randint(1, 999), rng.sample(MACHINES, 5)) for at in range(parts))
    if form == "cells":
        return "Part,Volume,Route\n" + "".join(f"{p},{v},{' > '.join(r)}\n" for p, v, r in routes)
    if form == "columns":
        header = "Part,Volume,Op 1,Op 2,Op 3,Op 4,Op 5\n"
        return header + "".join(f"{p},{v},{','.join(r)}\n" for p, v, r in routes)
    steps = [f"{p},{at}0,{name},{v}\n" for p, v, r in routes for at, name in enumerate(r, 1)]
    rng.shuffle(steps)
    return "Part,Step,Machine,Volume\n" + "".join(steps)


def routings(folder):
    """For each form, the time for 2,000,000 lines over that for 200,000."""
    lengths, path = folder / "machines.csv", folder / "routings.csv"
    lengths.write_text("name,length\n" + "".join(f"{name},2\n" for name in MACHINES))
    results = []
    for form in ("steps", "cells", "columns"):
        took = []
        for lines in (200_000, 2_000_000):
            path.write_text(as_routings(lines, form))
            took.append(seconds(lambda: read_instance(path, lengths=lengths), repeats=1))
        print(
            f"routings as {form}: {took[0]:.1f} s for 200,000 lines, {took[1]:.1f} s for ten times"
        )
        results.append((f"2,000,000 / 200,000 lines, {form}", took[1] / took[0], 13))
    return results


def refusals(folder, seeds=range(80_000, 80_100)):
    """How random plants with rival columns are read, on other seeds than the tests'."""
    faults = 0
    kinds = {"usual": None, "random": saved_forms.RANDOM, "misplaced": saved_forms.WRONG_ROLES}
    for kind, headings in kinds.items():
        counts = Counter(
            saved_forms.outcome(seed, form, folder, headings)
            for form in saved_forms.FORMS
            for seed in seeds
        )
        print(f"{kind} headings: {dict(counts)}")
        faults += counts.total() - counts["read"] - counts["warned"] - counts["refused"]
    return [("wrong in silence, or warned of needlessly", faults, 0)]


def refuse(path):
    with suppress(AdepError):
        read_instance(path)
        sys.exit(f"{path} was not refused")


def matrices(folder):
    def saved(name, text):
        (folder / name).write_text(text)
        return folder / name

    small, large = (classic_text(generate(n, 1)) for n in (1000, 3000))
    p1000 = SearchPath().sources("p1000")[0].path or saved("stand-in.txt", small)
    text = p1000.read_text()
    plain = seconds(lambda: np.array(text.split(), float))
    files = {
        "p1000": p1000,
        "3000": saved("3000.txt", large),
        "chart 1000": saved("1000.csv", as_chart(small)),
        "chart 3000": saved("3000.csv", as_chart(large)),
    }
    took = {name: seconds(lambda path=path: read_instance(path)) for name, path in files.items()}
    too_large = saved("6000.txt", "6" + large[1:])
    print(f"{p1000.name}: {took['p1000']:.3f} s; numpy.array(text.split(), float): {plain:.3f} s")
    return [
        ("1,000 facilities / NumPy", took["p1000"] / plain, 3),
        ("3,000 / 1,000 facilities", took["3000"] / took["p1000"], 12),
        ("3,000 / 1,000 facilities, named chart", took["chart 3000"] / took["chart 1000"], 12),
        ("refusing 6,000 facilities / NumPy", seconds(lambda: refuse(too_large)) / plain, 3),
    ]


def main(folder, parts):
    warnings.simplefilter("ignore")
    known = {part.__name__: part for part in (matrices, routings, refusals)}
    results = [result for name in parts or known for result in known[name](folder)]
    for what, ratio, limit in results:
        print(f"{what}: {ratio:.2f} (at most {limit})")
    return any(ratio > limit for _, ratio, limit in results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary), sys.argv[1:]))
