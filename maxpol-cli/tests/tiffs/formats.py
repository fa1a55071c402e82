"""Writes TIFFs of every layout, band count, depth, compression and predictor.

The command must read each as tifffile does, or refuse it and name the cause.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

LAYOUTS: list[dict[str, Any]] = [
    {},
    {"rowsperstrip": 16, "byteorder": ">"},
    {"tile": (16, 32), "bigtiff": True},
    {"tile": (16, 16), "planarconfig": "separate"},
    {"rowsperstrip": 8, "planarconfig": "separate", "byteorder": ">", "bigtiff": True},
]
# The count, and how they are labelled.
BANDS = [
    (1, "minisblack"),
    (2, "minisblack"),
    (3, "rgb"),
    (4, "rgb"),
    (6, "minisblack"),
]
DEPTHS = ["?", "u1", "i1", "12", "u2", "i2", "u4", "i4", "u8", "f2", "f4", "f8", "c8"]
COMPRESSIONS = [None, "lzw", "zlib", "packbits", "zstd", "jpeg", "lzma", "lerc"]
HEIGHT, WIDTH = 37, 45


def samples(count: int, depth: str, is_lossy: bool, seed: int) -> Any:
    shape = (HEIGHT, WIDTH, count)
    unit = np.random.default_rng(seed).random(shape)
    if is_lossy:
        y, x, band = np.indices(shape)
        unit = (y + 2 * x + 9 * band) / 200
    if depth in ("?", "12"):
        return unit > 0.5 if depth == "?" else (unit * 4095).astype("u2")
    if depth[0] in "fc":
        return (200 * unit - 100).astype(depth)
    low, high = np.iinfo(depth).min, min(np.iinfo(depth).max, 2**52)
    return (low + unit * (high - low)).astype(depth)


def causes(depth: str, count: int, compression: str | None) -> list[str]:
    """The words with which a true refusal could name its cause."""
    words = ["complex"] if depth == "c8" else []
    if compression in ("lzma", "lerc"):
        words.append(compression.upper())
    if compression == "jpeg" and (depth != "u1" or count not in (1, 3)):
        words.append("JPEG")
    return words


def outcome(command: str, folder: Path, index: int, case: Any) -> str:
    layout, (count, label), depth, compression, predictor = case
    path, out = folder / f"{index}.tif", folder / f"{index}.npy"
    is_planar, is_lossy = "planarconfig" in layout, compression == "jpeg"
    options = {"photometric": label, "compression": compression, **layout}
    options |= {"predictor": predictor, "metadata": None}
    if count > 1:
        options["extrasamples"] = [0] * (count - (3 if label == "rgb" else 1))
        options.setdefault("planarconfig", "contig")
    if depth == "12":
        options["bitspersample"] = 12
    array = samples(count, depth, is_lossy, index)
    try:
        assert count > 1 or not is_planar
        stored = np.moveaxis(array, -1, 0) if is_planar else array
        tifffile.imwrite(path, stored.squeeze(), **options)
        expected = tifffile.imread(path)
        expected = np.moveaxis(expected, 0, -1) if is_planar else expected
        # Some combinations come back wrong from tifffile itself.
        assert is_lossy or np.array_equal(expected, array.squeeze())
    except Exception:  # noqa: BLE001
        return "not a valid combination"

    flags = ["--order", "0", "--radius", "1", "--scalar", "f64", "-o", str(out)]
    done = subprocess.run(
        [command, "diff", str(path), *flags],
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode == 0:
        got = np.load(out)
        # JPEG decoders differ in rounding, and in how they enlarge the colour planes.
        if (
            got.shape == expected.shape
            and abs(got - expected.astype(float)).max() <= 4 * is_lossy
        ):
            return "same"
        result = "MISREAD"
    elif done.returncode == 1:
        if any(word in done.stderr for word in causes(depth, count, compression)):
            return "truly refused"
        result = "FALSELY REFUSED"
    else:
        result = "PANIC"
    print(result, case, done.stderr.strip()[-200:])
    return result


def main() -> None:
    cases = product(LAYOUTS, BANDS, DEPTHS, COMPRESSIONS, [False, True])
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        counts = Counter(
            pool.map(
                lambda case: outcome(sys.argv[1], Path(folder), *case), enumerate(cases)
            )
        )
    print(dict(counts))
    sys.exit(any(result.isupper() for result in counts))


if __name__ == "__main__":
    main()
