"""The short way of compiling, against Numba's own."""

import numba
import numpy as np
import pytest

from adep_cli.core.runtime.compiler import KernelCompiler
from adep_cli.core.runtime.jit import INTERPRETED
from tests.conftest import ROOT
from tests.core.small_kernel import small_kernel

pytestmark = pytest.mark.skipif(INTERPRETED, reason="nothing is compiled")

LIBRARIES = "from adep_cli.core.runtime import pipeline; pipeline"
FAULTS = {
    "an import": "import sys; sys.modules['adep_cli.core.runtime.pipeline'] = None",
    "the inner kernels": f"{LIBRARIES}.InnerLibrary.set_env = None",
    "the outer kernel": f"{LIBRARIES}.OuterLibrary._optimize_final_module = None",
}


@pytest.fixture(scope="module")
def interpreted(tmp_path_factory):
    return small_kernel(ROOT, tmp_path_factory.mktemp("cache"), NUMBA_DISABLE_JIT="1").stdout


def test_the_installed_numba_takes_the_short_way(interpreted, tmp_path):
    done = small_kernel(ROOT, tmp_path)
    assert (done.stdout, done.stderr) == (interpreted, "")


@pytest.mark.parametrize("fault", FAULTS)
def test_after_a_fault_numbas_compiler_takes_over_with_one_warning(fault, interpreted, tmp_path):
    always = "import warnings; warnings.simplefilter('always', UserWarning); "
    done = small_kernel(ROOT, tmp_path, before=always + FAULTS[fault])
    assert (done.stdout, done.stderr.count("compiling takes longer")) == (interpreted, 1)


@pytest.mark.filterwarnings("error")
def test_a_kernels_own_error_is_raised_without_a_warning():
    with pytest.raises(numba.TypingError, match="missing"):
        numba.njit(lambda x: x.missing, pipeline_class=KernelCompiler)(1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "numbers", [(-2.7, np.nan), (np.int16(-3), 2.5), (np.uint8(200), np.int16(-7))]
)
def test_min_max_and_int_give_numbas_values_and_types(numbers):
    def function(a, b):
        return min(a, b), min(b, a), max(a, b), max(b, 1, a), int(a)

    short, own = numba.njit(function, pipeline_class=KernelCompiler), numba.njit(function)
    assert repr(short(*numbers)) == repr(own(*numbers))
    assert short.nopython_signatures == own.nopython_signatures


def test_int_takes_a_truth_value():
    assert numba.njit(lambda a: int(a > 0), pipeline_class=KernelCompiler)(5) == 1
