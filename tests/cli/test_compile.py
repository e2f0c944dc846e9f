"""`adep compile`. The tests share the suite's cache, so each kernel is still compiled only once."""

import ast
import os
import subprocess
import sys

import pytest

import adep_cli
from adep_cli.core.runtime import jit
from adep_cli.solvers.registry import SOLVERS
from tests.conftest import ROOT
from tests.plants import KINDS, random_instance, sparse_instance, with_two_decimals

pytestmark = pytest.mark.skipif(jit.INTERPRETED, reason="nothing is compiled")

CONDITIONS = [
    {"rule": ["2 first", "3 not next to 4"]},
    {"rule": ["blocked 1 to 2", "3 at least 1 from 5"]},
    {"rows": 2, "aisle": 1.5},
    {"rows": 3, "gaps": True, "rule": ["1 before 2"]},
]


def other_work():
    for kind in KINDS:
        small, larger = random_instance(5, 2, kind), random_instance(40, 2, kind)
        brief = {"seed": 1, "evaluations": 500}
        for name in ("C2+LS", *SOLVERS):
            adep_cli.solve(small if name == "exact" else larger, name, **brief)
        adep_cli.solve(larger, "C2", rows=2, **brief)
        today = {"against": [1, 2, 3, 4, 5], "max_moves": 2}
        for conditions in (*CONDITIONS, today):
            adep_cli.solve(small, "exact", **conditions)
        for conditions in CONDITIONS:
            adep_cli.solve(larger, "memetic", seed=1, generations=2, **conditions)
        adep_cli.bound(random_instance(9, 2, kind), iterations=30, jobs=2)
    wide = sparse_instance(160, 1).lengths, sparse_instance(160, 1).flows ** 4
    for instance in (with_two_decimals(160, 1), sparse_instance(130, 1), adep_cli.Instance(*wide)):
        for name in ("C1", "memetic", "anneal"):
            adep_cli.solve(instance, name, seed=1, evaluations=2)
    adep_cli.minimize(lambda order: order[3], 40, "C2+LS", evaluations=50)


def bound_kernels():
    """The names of all kernels that the source hands to `bind`."""
    return {
        ast.unparse(node.args[0]).rpartition(".")[2]
        for path in (ROOT / "adep_cli").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "bind"
    }


@pytest.mark.slow
def test_after_it_no_other_instance_needs_a_further_kernel():
    """In a new process, because this one holds the kernels of other tests."""
    done = subprocess.run(
        [sys.executable, "-m", "tests.cli.test_compile"], cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    compiled, further = ast.literal_eval(done.stdout)
    assert further == []
    assert bound_kernels() <= compiled


def test_code_that_cannot_be_stored_is_an_error(cli, tmp_path, monkeypatch):
    from adep_cli.api import compile as compiling
    from adep_cli.core.runtime import cache, rng

    cases = {"a draw": lambda: jit.bind(rng.below, rng.new_rng(1), 9)}
    monkeypatch.setattr(compiling, "CASES", cases)
    monkeypatch.setattr(jit, "_compiled", {})
    (tmp_path / "file").touch()
    monkeypatch.setenv("ADEP_CACHE", str(tmp_path / "file" / "cache"))
    cache._warn_of_folder.cache_clear()
    failed = cli("compile", status=1)
    assert "Set ADEP_CACHE to a writable folder" in failed.stderr
    assert "lacks a draw" in failed.stderr

    monkeypatch.setattr(jit, "_compiled", {})
    monkeypatch.setenv("ADEP_CACHE", str(tmp_path / "cache"))
    assert cli("compile").stdout == f"All code is compiled, in {os.environ['ADEP_CACHE']}\n"
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 1


def test_with_the_jit_off_it_refuses(cli, monkeypatch):
    monkeypatch.setattr(jit, "INTERPRETED", True)
    assert "NUMBA_DISABLE_JIT" in cli("compile", status=1).stderr


if __name__ == "__main__":
    adep_cli.compile_all()
    ahead = set(jit._compiled)
    other_work()
    further = [f"{kernel.__module__} {kinds}" for kernel, kinds in set(jit._compiled) - ahead]
    print(({kernel.__name__ for kernel, _ in ahead}, further))
