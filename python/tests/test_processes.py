"""Long calls beside other threads, signals and forks."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import maxpol

NOISE = np.random.default_rng(0).random((1200, 1200))
RAMPS = np.broadcast_to(np.arange(1e5), (600, 10**5))
LONG_CALLS = {
    "diff": partial(maxpol.diff, RAMPS, radius=200, degree=2, boundary="wrap"),
    "recover": partial(maxpol.recover, NOISE, NOISE, weights=NOISE**4),
    "smooth": partial(maxpol.smooth, NOISE.ravel(), coords=np.arange(1.0 * NOISE.size)),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_a_long_call_lets_threads_run_and_answers_ctrl_c(name):
    """A call that kept the lock, or never looked, would let one signal through at most."""
    maxpol.diff(RAMPS[0], radius=200, degree=2, boundary="wrap")
    seen, over = [], threading.Event()

    def handle(*_):
        seen.append(True)
        if len(seen) == 4 and not over.is_set():
            raise KeyboardInterrupt

    def send():
        while not over.wait(0.02):
            signal.raise_signal(signal.SIGINT)

    usual, sender = signal.signal(signal.SIGINT, handle), threading.Thread(target=send)
    try:
        with pytest.raises(KeyboardInterrupt):
            sender.start()
            LONG_CALLS[name]()
    finally:
        over.set()
        sender.join()
        signal.signal(signal.SIGINT, usual)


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
