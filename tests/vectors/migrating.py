"""What NumPy, SciPy and findiff give for each call in docs/migrating.md.

Prints the JSON that `migrating.json` holds. With `--check`, compares that file with the installed versions.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from findiff import Diff
from scipy import ndimage, signal

H = 0.5


def calls() -> dict[str, Any]:
    y, a, v = (
        np.random.RandomState(1).randint(-9, 10, shape) / 9
        for shape in [14, (7, 8), (3, 4, 5)]
    )
    x = np.cumsum(2 + y)
    results = {
        "y": y,
        "a": a,
        "v": v,
        "x": x,
        "gradient": np.gradient(a, H, edge_order=2),
        "uneven gradient": np.gradient(y, x, edge_order=2),
        "diff": np.diff(y) / H,
        "savgol_filter": signal.savgol_filter(y, 11, 3, deriv=1, delta=H),
        "savgol_coeffs": signal.savgol_coeffs(11, 3, deriv=1, use="dot"),
        "sobel 2": [ndimage.sobel(a, axis) for axis in range(2)],
        "sobel 3": [ndimage.sobel(v, axis) for axis in range(3)],
        "laplace": ndimage.laplace(v),
        "product": (Diff(0, H) * Diff(1, 2 * H))(a),
        "matrix": Diff(1, H).matrix((3, 4)).toarray(),
        "periodic": Diff(0, H, acc=4, periodic=True)(a),
        "second": (Diff(0, H, acc=4) ** 2)(y),
    }
    for radius in [1, 2, 3]:
        results[f"Diff {radius}"] = Diff(0, H, acc=2 * radius)(y)
    for mode in ["reflect", "mirror", "nearest", "wrap", "constant"]:
        results[f"odd {mode}"] = ndimage.correlate1d(
            a[:2], np.array([1, -8, 0, 8, -1]) / 12, 1, mode=mode, cval=3
        )
        results[f"even {mode}"] = ndimage.correlate1d(
            a[:2], np.array([1, -27, 27, -1]) / 24, 1, mode=mode, cval=3
        )
    return {name: np.ravel(values) for name, values in results.items()}


def main() -> None:
    results = calls()
    if sys.argv[1:] != ["--check"]:
        rows = (
            f'"{name}": {json.dumps(values.tolist())}'
            for name, values in results.items()
        )
        print("{\n" + ",\n".join(rows) + "\n}")
        return
    stored = json.loads(Path(__file__).with_suffix(".json").read_text())
    for name, values in results.items():
        np.testing.assert_allclose(
            stored[name], values, rtol=0, atol=1e-11, err_msg=name
        )


if __name__ == "__main__":
    main()
