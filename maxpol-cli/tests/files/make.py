"""Writes the test files in this folder, with NumPy, Pillow and tifffile as independent encoders.

Each holds the same 6 x 8 plane, x^2 + 3 y, unless its name says otherwise.
"""

from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

HERE = Path(__file__).parent
Y, X = np.mgrid[:6, :8]
PLANE = X * X + 3 * Y
GREY = PLANE.astype("u1")
RGB = np.stack([GREY, 2 * GREY, 3 * GREY], axis=-1)


def arrays() -> None:
    kinds = "u1 i1 <u2 >u2 >i2 <i4 >u4 <u8 >i8 <f2 >f2 <f4 >f4 <f8 >f8 <f16"
    for kind in kinds.split():
        name = kind.replace("<", "le-").replace(">", "be-")
        np.save(HERE / f"grey-{name}.npy", PLANE.astype(kind))
    np.save(HERE / "grey-negative.npy", (PLANE - 100).astype("i2"))
    np.save(HERE / "grey-fortran.npy", np.asfortranarray(PLANE.astype("f8")))
    for version in (2, 3):
        with open(HERE / f"grey-v{version}.npy", "wb") as file:
            np.lib.format.write_array(file, GREY, (version, 0))
    np.save(HERE / "mask.npy", X < 5)
    np.save(HERE / "complex.npy", PLANE.astype("c8"))
    np.save(HERE / "object.npy", np.array([None]))


def pictures() -> None:
    opaque = np.full_like(GREY, 255)
    Image.fromarray(GREY).save(HERE / "grey-8.PNG")
    Image.fromarray(PLANE.astype("u2")).save(HERE / "grey-16.png")
    Image.fromarray(np.dstack([GREY, opaque])).save(HERE / "grey-alpha.png")
    Image.fromarray(RGB).save(HERE / "rgb-8.png")
    Image.fromarray(np.dstack([RGB, opaque])).save(HERE / "rgb-alpha.png")
    palette = Image.frombytes("P", (8, 6), GREY.tobytes())
    palette.putpalette([k * gain for k in range(80) for gain in (1, 2, 3)])
    palette.save(HERE / "rgb-palette.png")
    palette.save(HERE / "rgb-palette.tif")
    Image.fromarray(GREY).save(HERE / "lossy.JPG", quality=100)
    Image.fromarray(GREY).save(HERE / "grey-lzw.tif", compression="tiff_lzw")
    Image.fromarray(np.dstack([GREY, opaque])).save(HERE / "grey-alpha.tif")
    Image.fromarray(X < 5).save(HERE / "mask.png")
    Image.fromarray(X < 5).save(HERE / "mask.tif")


def tiffs() -> None:
    write = tifffile.imwrite
    write(HERE / "grey-be.TIF", PLANE.astype("u2"), byteorder=">", imagej=True)
    write(HERE / "grey-f4.tif", PLANE.astype("f4"), byteorder=">")
    write(HERE / "grey-f8.tiff", PLANE.astype("f8"), bigtiff=True)
    write(HERE / "grey-i2.tif", (PLANE - 9).astype("i2"), compression="zlib")
    write(HERE / "grey-tiled.tif", GREY, tile=(16, 16))
    write(HERE / "rgb-16.tif", RGB.astype("u2"), photometric="rgb")
    planes = np.moveaxis(RGB, -1, 0)
    write(HERE / "rgb-planar.tif", planes, photometric="rgb", planarconfig="separate")
    stack = np.stack([planes, planes + 9], axis=1)
    write(HERE / "hyperstack.tif", stack, imagej=True, metadata={"axes": "ZCYX"})
    write(HERE / "volume.tif", planes, photometric="minisblack")


if __name__ == "__main__":
    arrays()
    pictures()
    tiffs()
