import numpy as np

from adep_cli.solvers.trace import Improvement, thinned


def test_a_thinned_trace_is_true_on_a_linear_and_on_a_log_axis():
    clock = np.unique(np.geomspace(1, 10**6, 3000).astype(int))
    full = [Improvement(int(work), 0, 0.0, -float(work)) for work in clock]
    kept = thinned(full)
    assert (len(kept), kept[0], kept[-1]) == (40, full[0], full[-1])
    marks = np.array([step.work for step in kept])
    assert 0 < np.diff(marks).min() <= np.diff(marks).max() < 10**6 / 18
    assert np.diff(np.log10(marks)).max() < 0.5


def test_improvements_that_bunch_up_still_fill_the_trace():
    full = [Improvement(10**6 + k if k else 1, 0, 0.0, -k) for k in range(100)]
    assert len(set(thinned(full))) == 40
