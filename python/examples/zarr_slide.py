"""Stitches a gigapixel from Zarr tiles, on two Dask workers of 512 MiB each.

Its arguments are a picture to write, and the tiles along each side, by default 33. That
size needs the `test` extra, and 7 GiB in the temporary folder.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import zarr
from distributed import Client, LocalCluster

import maxpol

SIDE, STEP, WANDER = 1024, 960, 12
WORKER_MEMORY = 512 << 20
TISSUE = 4000 + 40_000 * plt.imread(Path(__file__).parents[2] / "data/ihc.png")[..., 1]


def scene(corner: Any, side: int) -> Any:
    """A square of an endless slide, which mirrors the tissue again and again."""
    period = 2 * len(TISSUE)
    y, x = ((start + np.arange(side)) % period for start in corner)
    return TISSUE[np.ix_(np.minimum(y, period - 1 - y), np.minimum(x, period - 1 - x))]


def scan(path: str, count: int) -> tuple[Any, Any]:
    """Stores tiles of unequal exposure and tilted light. Gives them, and their offsets."""
    random = np.random.default_rng(0)
    offsets = STEP * np.array([*np.ndindex(count, count)])
    offsets[1:] += random.integers(WANDER, size=offsets[1:].shape)
    shape, chunk = (count**2, SIDE, SIDE), (1, SIDE, SIDE)
    tiles = zarr.open_array(path, mode="w", shape=shape, chunks=chunk, dtype="u2")
    ramp = np.linspace(-1, 1, SIDE, dtype="f4")
    for index, corner in enumerate(offsets):
        light = random.uniform(0.7, 1.2) * (1 + random.normal(0, 0.002) * ramp)
        tiles[index] = (scene(corner, SIDE) * light).astype("u2")
    return da.from_zarr(path), offsets


def peak_memory() -> int:
    """This process's most resident bytes so far."""
    scale = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * scale


def draw(picture: str, slide: Any, tiles: Any, offsets: Any, count: int) -> float:
    """Shows where four tiles meet. Gives the largest step of the gain between pixels."""
    middle = count // 2 * (count + 1)
    corner, side = offsets[middle] - 100, 260
    stitched = slide[corner[0] : corner[0] + side, corner[1] : corner[1] + side]
    pasted = np.zeros((side + 2 * SIDE,) * 2)
    for index in (middle - count - 1, middle - count, middle - 1, middle):
        y, x = offsets[index] - corner + SIDE
        pasted[y : y + SIDE, x : x + SIDE] = tiles[index]
    gain = stitched / scene(corner, side)
    figure, axes = plt.subplots(1, 3, figsize=(12, 4), layout="constrained")
    panels = {"Pasted": pasted[SIDE:-SIDE, SIDE:-SIDE], "Stitched": stitched}
    for ax, (title, image) in zip(axes, panels.items()):
        ax.imshow(image, cmap="gray", vmin=0, vmax=50_000)
        ax.set_title(title)
    figure.colorbar(axes[2].imshow(100 * (gain / gain.mean() - 1)), label="%")
    axes[2].set_title("Stitched over the true scene")
    figure.savefig(picture)
    return max(float(abs(np.diff(gain / gain.mean(), axis=k)).max()) for k in (0, 1))


def main(picture: str = "slide.png", across: str = "33") -> None:
    count = int(across)
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=WORKER_MEMORY,
        host="127.0.0.1",
        dashboard_address=None,
    )
    with tempfile.TemporaryDirectory() as folder, cluster, Client(cluster) as client:
        tiles, offsets = scan(f"{folder}/tiles.zarr", count)
        client.run(maxpol.set_threads, 1)
        start = time.perf_counter()
        image: Any = maxpol.stitch(tiles, offsets, method="seams").image
        surveyed = time.perf_counter()
        image.to_zarr(f"{folder}/slide.zarr")
        seconds = surveyed - start, time.perf_counter() - surveyed
        peak = max(client.run(peak_memory).values())
        slide = zarr.open_array(f"{folder}/slide.zarr", mode="r")
        step = draw(picture, slide, tiles, offsets, count)
    print(
        f"{image.size / 1e6:.0f} megapixels: a survey of {seconds[0]:.1f} s and a rendering of {seconds[1]:.1f} s, "
        f"with at most {peak >> 20} MiB in a worker and {peak_memory() >> 20} MiB here; the gain steps by at most {step:.2%}"
    )
    assert peak < WORKER_MEMORY and step < 0.002


if __name__ == "__main__":
    main(*sys.argv[1:])
