"""Long calls beside other threads, signals and forks."""

import multiprocessing
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import maxpol

# Each takes seconds or more, so the signal comes while it runs.
LONG_CALLS = {
    "diff": lambda: maxpol.diff(
        np.broadcast_to(np.arange(1e5), (600, 10**5)),
        radius=200,
        degree=2,
        boundary="wrap",
    ),
    "recover": lambda: maxpol.recover(
        *np.ones((2, 2000, 2000)),
        weights=np.random.default_rng(0).random((2000, 2000)) ** 4,
    ),
    "smooth": lambda: maxpol.smooth(np.random.default_rng(0).random(4 * 10**6)),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_from_another_thread_ends_a_long_call(name):
    maxpol.design(radius=200, degree=2)
    finished = []
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        finished.append(LONG_CALLS[name]())
        timer.join()
    assert not finished


def slope_of_a_ramp():
    return maxpol.diff(np.tile(np.arange(2000.0), (1000, 1))).mean()


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.skipif(sys.platform != "linux", reason="forking is the default only there")
def test_a_forked_child_has_threads_of_its_own():
    assert slope_of_a_ramp() == pytest.approx(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(slope_of_a_ramp).get(timeout=60) == pytest.approx(1)


def test_dask_and_scipy_are_not_imported():
    code = "import sys, maxpol; maxpol.diff(range(9)); print({'dask', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
