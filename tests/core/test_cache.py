"""The cache's faults, through the real command; `exact` is the quickest to compile."""

import json
import shutil

import pytest

from adep_cli.core.runtime.sources import sources_of
from tests.conftest import ROOT
from tests.core.small_kernel import small_kernel

SOLVE = ("solve", "example12", "-a", "exact", "--seed", 1, "--json")


def test_a_cut_cache_file_is_compiled_again_and_then_kept(adep, tmp_path):
    env = {"ADEP_CACHE": str(tmp_path / "cache")}
    first = adep(*SOLVE, env=env)
    [path] = (tmp_path / "cache").rglob("*.nbc")
    path.write_bytes(path.read_bytes()[:2000])
    second, third = adep(*SOLVE, env=env), adep(*SOLVE, env=env)
    assert ["Compiling" in done.stderr for done in (first, second, third)] == [True, True, False]
    assert len({str(json.loads(done.stdout)["layout"]) for done in (first, second, third)}) == 1


def test_an_edit_to_a_called_function_in_another_module_takes_effect(tmp_path):
    shutil.copytree(ROOT / "adep_cli", tmp_path / "adep_cli")
    before = int(small_kernel(tmp_path, tmp_path).stdout)
    machine = tmp_path / "adep_cli/core/runtime/intrinsics.py"
    machine.write_text(machine.read_text("utf-8").replace("I128(64)", "I128(65)"), "utf-8")
    assert int(small_kernel(tmp_path, tmp_path).stdout) == before // 2 != before


def test_an_unwritable_cache_costs_one_warning(adep, tmp_path):
    (tmp_path / "file").touch()
    done = adep(*SOLVE, "--runs", 2, env={"ADEP_CACHE": str(tmp_path / "file" / "cache")})
    assert (done.stderr.count("Warning"), len(done.stdout.splitlines())) == (1, 2)


def test_a_full_disk_under_the_cache_leaves_no_file(tmp_path):
    pytest.importorskip("resource")
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))"
    done = small_kernel(ROOT, tmp_path, before=full, PYTHONDONTWRITEBYTECODE="1")
    assert "ADEP_CACHE" in done.stderr
    assert not list((tmp_path / "kernels").iterdir())


def test_four_processes_with_different_cpus_and_flags_share_one_empty_cache(tmp_path):
    from concurrent.futures import ThreadPoolExecutor

    kinds = [{}, {}, {"NUMBA_CPU_NAME": "generic"}, {"NUMBA_BOUNDSCHECK": "1"}]
    with ThreadPoolExecutor(4) as pool:
        answers = set(pool.map(lambda env: small_kernel(ROOT, tmp_path, **env).stdout, kinds))
    assert answers == {small_kernel(ROOT, tmp_path, NUMBA_BOUNDSCHECK="1").stdout}
    assert len(list((tmp_path / "kernels").iterdir())) == 3


def test_a_solvers_code_covers_its_own_kernels_only():
    assert "adep_cli.core.adep.crossover.pmx" in sources_of("adep_cli.core.adep.search")
    assert "adep_cli.core.local_search.boltzmann" not in sources_of("adep_cli.core.adep.search")


def test_an_edit_to_the_compiler_changes_every_kernels_key():
    assert "adep_cli.core.runtime.pipeline" in sources_of("adep_cli.core.runtime.rng")
