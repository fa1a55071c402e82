"""Differentiates a Zarr volume that is four times the memory of two workers together.

It needs the `test` extra, and 8 GiB in the temporary folder.
"""

import resource
import sys
import tempfile
import time

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

import maxpol

SHAPE, CHUNKS = (1024, 1024, 1024), (128, 128, 256)
WORKER_MEMORY = 512 << 20


def peak_memory() -> int:
    """This process's most resident bytes so far."""
    scale = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * scale


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        z, y, x = (
            da.arange(n, chunks=c, dtype="f4")
            for n, c in zip(SHAPE, CHUNKS, strict=True)
        )
        (z[:, None, None] ** 2 / 2 + y[:, None] + x).to_zarr(f"{folder}/in.zarr")

        for workers in (1, 2):
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=WORKER_MEMORY,
                host="127.0.0.1",
                dashboard_address=None,
            )
            with cluster, Client(cluster) as client:
                client.run(maxpol.set_threads, 1)
                start = time.perf_counter()
                slope = maxpol.diff(da.from_zarr(f"{folder}/in.zarr"), axis=0, radius=3)
                slope.to_zarr(f"{folder}/{workers}.zarr")
                seconds = time.perf_counter() - start
                peak = max(client.run(peak_memory).values())

            line = da.from_zarr(f"{folder}/{workers}.zarr")[:, 7, 9].compute()
            assert np.allclose(line, np.arange(SHAPE[0]), atol=1e-3)
            print(
                f"{slope.nbytes >> 20} MiB on {workers} of {WORKER_MEMORY >> 20} MiB: {seconds:.1f} s, at most {peak >> 20} MiB in a worker"
            )


if __name__ == "__main__":
    main()
