"""The rows that stitch 8-bit colour tiles from a stage that wanders, on one thread."""

import sys
from pathlib import Path

import cv2
import numpy as np

import maxpol
from timing import RANDOM, Array, Contender, race, show, timed

TISSUE = np.asarray(cv2.imread(str(Path(__file__).parents[2] / "data/ihc.png")))
WANDER = 10


def scan(rows: int, columns: int, side: int) -> tuple[list[Array], Array, Array]:
    """Tiles of unequal exposure that overlap by a tenth, their offsets, and the scene."""
    step = side - side // 10
    offsets = step * np.array([*np.ndindex(rows, columns)])
    offsets[1:] += RANDOM.integers(WANDER, size=offsets[1:].shape)
    height, width = offsets.max(axis=0) + side
    padding = [(0, max(height - 512, 0)), (0, max(width - 512, 0)), (0, 0)]
    scene = np.pad(TISSUE, padding, "symmetric")[:height, :width]
    tiles = [scene[y : y + side, x : x + side] for y, x in offsets]
    return [(t * RANDOM.uniform(0.8, 1)).astype("u1") for t in tiles], offsets, scene


def seams(tiles: list[Array], offsets: Array, scene: Array) -> Contender:
    """It is checked against the scene first, since a blend gives another image."""
    maxpol.set_threads(1)
    image = maxpol.stitch(tiles, offsets, method="seams").image[::7, ::7]
    truth = scene[::7, ::7] * np.nanmean(image) / scene[::7, ::7].mean()
    if not np.nanstd(image - truth) < 2:
        sys.exit("the mosaic differs from its scene")
    return timed(lambda: maxpol.stitch(tiles, offsets, method="seams"))


def compared(ours: Contender, theirs: Contender) -> str:
    best = race({"ours": ours, "theirs": theirs}, lambda _: True)
    ratio = best["theirs"] / best["ours"]
    return f"{show(best['ours'])} | {show(best['theirs'])} | {ratio:.2f}"


def blend_row(across: int, side: int) -> str:
    tiles, offsets, scene = scan(across, across, side)

    def blend() -> None:
        blender = cv2.detail.MultiBandBlender()
        blender.setNumBands(6)
        blender.prepare((0, 0, scene.shape[1], scene.shape[0]))
        for tile, (y, x) in zip(tiles, offsets, strict=True):
            whole = np.full(tile.shape[:2], 255, "u1")
            blender.feed(tile.astype("i2"), whole, (int(x), int(y)))
        blender.blend(np.empty(0), np.empty(0))

    return compared(seams(tiles, offsets, scene), timed(blend))


def exact_row(across: int, side: int) -> str:
    tiles, offsets, scene = scan(across, across, side)
    exact = timed(lambda: maxpol.stitch(tiles, offsets, method="exact"))
    return compared(seams(tiles, offsets, scene), exact)


def growth_row(side: int) -> str:
    return compared(seams(*scan(5, 6, side)), seams(*scan(15, 20, side)))
