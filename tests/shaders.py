"""Runs generated compute shaders through wgpu, against the library.

Usage: shaders.py COMMAND [--time], where COMMAND is the `maxpol` program. It needs the
Python package, wgpu and any Vulkan driver, such as Mesa's software one. With --time it
times a shader beside a copy, which means something only on a real GPU.
"""

import subprocess
import sys
import time

import numpy as np
import wgpu.utils

import maxpol

DEVICE = wgpu.utils.get_default_device()
SPACING = 0.5


def source(**keys):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    command = [sys.argv[1], "design", "--code", "--format=wgsl", *flags]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def prepare(code, samples):
    """The buffers of samples and of results, and a function that adds a dispatch."""
    grid = np.array(samples.shape, "u4").tobytes() + np.float32(SPACING).tobytes()
    storage = "STORAGE|COPY_SRC|COPY_DST"
    contents = [(samples, storage), (0 * samples, storage), (grid, "UNIFORM")]
    buffers = [DEVICE.create_buffer_with_data(data=d, usage=u) for d, u in contents]
    stage = {"module": DEVICE.create_shader_module(code=code), "entry_point": "main"}
    pipeline = DEVICE.create_compute_pipeline(layout="auto", compute=stage)
    entries = [{"binding": k, "resource": {"buffer": b}} for k, b in enumerate(buffers)]
    layout = pipeline.get_bind_group_layout(0)
    group = DEVICE.create_bind_group(layout=layout, entries=entries)

    def dispatch(encoder, workgroups):
        work = encoder.begin_compute_pass()
        work.set_pipeline(pipeline)
        work.set_bind_group(0, group)
        work.dispatch_workgroups(*workgroups)
        work.end()

    return buffers[0], buffers[1], dispatch


def run(code, samples, workgroups):
    _, results, dispatch = prepare(code, samples)
    dispatch(encoder := DEVICE.create_command_encoder(), workgroups)
    DEVICE.queue.submit([encoder.finish()])
    return np.frombuffer(DEVICE.queue.read_buffer(results), "f4")


def check(shapes, **keys):
    code, random = source(**keys), np.random.default_rng(1)
    for shape, workgroups in zip(shapes, [(1,), (2, 3, 2), (50,)], strict=False):
        samples = random.uniform(-1, 1, shape).astype("f4")
        expected = maxpol.diff(samples.astype("f8"), axis=1, spacing=SPACING, **keys)
        results = run(code, samples, workgroups)
        # A result gathers a few dozen roundings, each of 6e-8 of the largest term.
        tolerance = 1e-5 * max(abs(expected).max(initial=0), 1)
        found = results[: expected.size]
        assert np.allclose(found, expected.ravel(), 0, tolerance), (shape, keys)
        assert not results[expected.size :].any(), (shape, keys)


def check_all():
    for boundary in [
        "one_sided",
        "odd",
        "reflect",
        "mirror",
        "nearest",
        "wrap",
        "negate",
    ]:
        short = (2, 7, 3) if boundary in ("one_sided", "odd") else (2, 2, 3)
        check([(3, 40, 5), (9, 33, 1), short], order=2, radius=3, boundary=boundary)
        check([(2, 9, 4)], order=1, radius=2, scheme="staggered", boundary=boundary)
    check([(2, 9, 4), (3, 1, 2)], order=1, radius=2, boundary="constant", constant=3)
    check([(2, 1, 2)], order=0, radius=2, degree=1, boundary="mirror")
    for scheme in ["staggered_forward", "staggered_backward"]:
        check([(2, 9, 4), (1, 2, 1)], order=0, radius=1, scheme=scheme)
    check([(2, 20, 3), (1, 9, 1)], order=1, radius=2, edges="sbp")
    check([(2, 140, 3)], order=1, radius=64, degree=2, edge_degree=1)
    too_short = run(source(radius=3), np.ones((2, 6, 2), "f4"), (1,))
    assert np.isnan(too_short).all()


def seconds(add_work, results):
    """The median over five runs, each of 200 calls."""
    times = []
    for _ in range(6):
        encoder = DEVICE.create_command_encoder()
        for _ in range(200):
            add_work(encoder)
        commands, start = encoder.finish(), time.perf_counter()
        DEVICE.queue.submit([commands])
        DEVICE.queue.read_buffer(results, 0, 4)
        times.append((time.perf_counter() - start) / 200)
    return np.median(times[1:])


def time_axis(name, shape):
    samples, results, dispatch = prepare(source(radius=5), np.ones(shape, "f4"))
    copy = seconds(
        lambda work: work.copy_buffer_to_buffer(samples, 0, results, 0, samples.size),
        results,
    )
    shader = seconds(lambda work: dispatch(work, (32768,)), results)
    print(f"11 taps along {name}: {1e3 * shader:.3f} ms, {shader / copy:.2f} copies")


if __name__ == "__main__":
    print(DEVICE.adapter.summary)
    if "--time" in sys.argv:
        time_axis("x", (4096, 4096, 1))
        time_axis("y", (1, 4096, 4096))
    else:
        check_all()
