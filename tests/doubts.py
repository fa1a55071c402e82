"""Gives the same data to the library, the command and Python, which must find the same doubts.

Its argument is the folder that holds the built command, and `examples/doubts`.
"""

import re
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.image import imread

import maxpol

BUILT, DATA = Path(sys.argv[1]).resolve(), Path(__file__).parents[1] / "data"
RANDOM, K = np.random.default_rng(0), np.arange(600.0)
WAVE = np.sin(K / 40) + RANDOM.normal(0, 1e-4, 600)
TISSUE = 4000.0 * imread(DATA / "ihc.png")[:180, :300, 1].astype(float) + 200
Y, X = np.mgrid[-1:1:180j, -1:1:180j]
LIGHT, HILL = 1 - 0.15 * (X * X + Y * Y), np.exp(-9 * (X * X + Y * Y))
LEFT, RIGHT = TISSUE[:, :180], TISSUE[:, 120:]
GY, GX = maxpol.gradient(HILL)
LATE = K + np.where(RANDOM.random(600) < 0.05, 0.6, 0)
PENDULUM = pd.read_csv(DATA / "pendulum.csv", comment="#").to_numpy()
CO2 = pd.read_csv(DATA / "co2.csv", comment="#").iloc[:, -1].to_numpy()

SIGNALS = {
    "code": [K, np.where(K == 77, -9999, WAVE)],
    "wrap": [K, 7 * K % 360],
    "restart": [K, K % 250 / 7],
    "sign_change": [K, np.where(K < 310, WAVE, -WAVE)],
    "late_stamps": [LATE, WAVE],
}
# The kind that must be found, or None for clean data; the job; and its tables.
CASES = [
    *(
        (kind, job, [np.column_stack(columns)])
        for kind, columns in SIGNALS.items()
        for job in ("signal", "smooth")
    ),
    ("spikes", "smooth", [np.c_[K, WAVE + (K == 99)]]),
    ("decades", "smooth", [np.c_[np.exp(K / 90), WAVE]]),
    ("labels", "matrix", [np.c_[K[:9] + 80, HILL[:9]]]),
    ("points_in_rows", "matrix", [np.c_[K // 20 + 500, K % 20, WAVE, WAVE, WAVE]]),
    ("no_surface", "slopes", [-GY, GX]),
    ("seam", "tiles", [LEFT, RIGHT[::-1]]),
    ("uneven_light", "tiles", [LEFT * LIGHT, RIGHT * LIGHT]),
    ("dark_level", "unlit", [LEFT * LIGHT + 2000, RIGHT * LIGHT + 2000]),
    (None, "signal", [PENDULUM]),
    (None, "smooth", [PENDULUM]),
    (None, "signal", [np.c_[np.arange(len(CO2)), CO2]]),
    (None, "matrix", [TISSUE]),
    (None, "slopes", [GY, GX]),
    (None, "tiles", [LEFT, 0.8 * RIGHT]),
    (None, "unlit", [LEFT * LIGHT, RIGHT * LIGHT]),
]
# A degree keeps the command from saying that a fullband result is mostly noise.
FLAGS = {
    "signal": "diff 0.csv --time 1 --degree 2",
    "smooth": "diff 0.csv --time 1 --smooth auto",
    "matrix": "diff 0.csv --axis 1",
    "slopes": "recover --gy 0.csv --gx 1.csv -o out.npy",
    "tiles": "stitch layout.txt -o out.npy",
    "unlit": "stitch layout.txt --flat auto -o out.npy",
}
CALLS = {
    "signal": lambda table: maxpol.doubts(table[:, 1], coords=table[:, 0]),
    "smooth": lambda table: maxpol.smooth(table[:, 1], coords=table[:, 0]).doubts,
    "matrix": lambda table: warned(maxpol.diff, pd.DataFrame(table)),
    "slopes": lambda gy, gx: maxpol.recover(gy, gx).doubts,
    "tiles": lambda *tiles: maxpol.stitch(tiles, [(0, 0), (0, 120)]).doubts,
    "unlit": lambda *tiles: (
        maxpol.stitch(tiles, [(0, 0), (0, 120)], flat="auto").doubts
    ),
}


def warned(function, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments)
    return [warning.message for warning in caught]


def run(folder, program, arguments):
    command = [BUILT / program, *arguments]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, check=True
    )


def main():
    for kind, job, tables in CASES:
        with tempfile.TemporaryDirectory() as folder:
            names = [f"{index}.csv" for index in range(len(tables))]
            for name, table in zip(names, tables):
                np.savetxt(Path(folder, name), table, delimiter=",")
            Path(folder, "layout.txt").write_text("0.csv; ; (0, 0)\n1.csv; ; (120, 0)")
            printed = run(folder, "examples/doubts", [job, *names]).stdout
            said = run(folder, "maxpol", FLAGS[job].split()).stderr
        library = set(re.findall(r"^\w+", printed, re.MULTILINE))
        command = set(re.findall(r"^warning: .* \[(\w+)\]$", said, re.MULTILINE))
        python = {doubt.kind for doubt in CALLS[job](*tables)}
        assert library == command == python, (kind, job, library, command, python)
        assert kind in library if kind else not library, (kind, job, printed)
    print(f"{len(CASES)} inputs draw the same doubts everywhere")


if __name__ == "__main__":
    main()
