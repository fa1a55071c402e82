"""Work for which there is too little memory is an error, and never ends the process."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")

# Gives a job more and more address space, and prints the megabytes at which it succeeds.
PROGRAM = """
import itertools, resource, sys
import numpy as np
import maxpol

random = np.random.default_rng(0)
g = random.random((360, 360))
disc = np.hypot(*np.mgrid[-180:180, -180:180]) < 170
spiky, tiles = g + 100 * (g < 0.05), [g, g.T, g[::-1]]
job = eval("lambda: " + sys.argv[1])
maxpol.diff(np.ones((999, 999)))
maxpol.smooth(g[0])
with open("/proc/self/statm") as file:
    used = int(file.read().split()[0]) * resource.getpagesize()
for megabytes in itertools.count(6, 2):
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), -1))
    try:
        job()
    except (MemoryError, ValueError) as error:
        assert isinstance(error, MemoryError) or "memory" in str(error), error
    else:
        print(megabytes)
        break
"""


def least_megabytes(job):
    # Otherwise glibc reserves address space for each thread, and keeps what is freed.
    allocator = {"MALLOC_ARENA_MAX": "1", "MALLOC_MMAP_THRESHOLD_": "65536"}
    # Printing a backtrace with no memory left would hang, and hide the failure.
    rust = {"RAYON_NUM_THREADS": "2", "RUST_BACKTRACE": "0"}
    environment = os.environ | allocator | rust
    command = [sys.executable, "-W", "ignore", "-c", PROGRAM, job]
    run = subprocess.run(command, env=environment, capture_output=True, check=False)
    assert run.returncode == 0, run.stderr
    return int(run.stdout)


@pytest.mark.parametrize(
    "job",
    [
        "maxpol.smooth(np.sin(g.cumsum()), standard_error=True, robust=True)",
        "maxpol.stitch(tiles, [(0, 0), (1, 2.5), (300, 9)], refine=True, flat='auto')",
        "maxpol.stitch(tiles, [(0, 0), (0, 340), (340, 9)], radius=5)",
        "maxpol.recover(g, g, keep_steps=True)",
        "maxpol.recover(g, g, mask=disc, radius=6)",
        "maxpol.recover(g, g, weights=10 ** (-2 * g), prior=(g, 0.1))",
        "maxpol.recover(spiky, spiky, robust=True)",
        "maxpol.integrate([g.reshape(36, 60, 60)] * 3)",
        "maxpol.integrate([g.ravel()])",
        "maxpol.integrate([np.broadcast_to(1.0, (80, 80, 80))] * 3)",
        "maxpol.integrate([np.ones((80, 80, 80), order='F')] * 3)",
        "maxpol.diff(np.ones((200_000, 2, 3)), radius=1, holes='edge')",
        "maxpol.stitch(tiles, [(0, 0), (0, 340), (340.5, 9)], method='seams')",
        "maxpol.diff(g.ravel(), coords=g.cumsum(), radius=5, degree=2)",
    ],
)
def test_each_limit_gives_an_error_or_the_result(job):
    assert least_megabytes(job) > 6


def test_a_far_tile_costs_only_the_mosaic():
    job = "maxpol.stitch([g[:64, :64]] * 2, [(0, 0), (1984, 1984)])"
    # A solve on the whole canvas would take about ten times the mosaic.
    mosaic = 2048 * 2048 * 8 >> 20
    assert least_megabytes(job) < 3 * mosaic
