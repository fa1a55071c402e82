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


def encodings() -> None:
    """These need imagecodecs too."""
    write, wide = tifffile.imwrite, PLANE.astype("u2")
    write(
        HERE / "grey-zstd.tif", wide, compression="zstd", predictor=True, byteorder=">"
    )
    write(
        HERE / "grey-predicted-f4.tif",
        PLANE.astype("f4"),
        compression="lzw",
        predictor=True,
        rowsperstrip=4,
    )
    write(HERE / "grey-packbits.tif", GREY, compression="packbits")
    write(HERE / "grey-12.tif", wide, bitspersample=12)
    write(HERE / "grey-inverted.tif", 255 - GREY, photometric="miniswhite")
    table = np.uint16([np.arange(256) * 257, np.zeros(256), np.zeros(256)])
    write(HERE / "grey-display.tif", GREY, imagej=True, colormap=table)
    scale = '<GDALMetadata><Item sample="0" role="scale">0.25</Item></GDALMetadata>'
    write(HERE / "grey-scaled.tif", 4 * wide, extratags=[(42112, "s", 0, scale)])
    planes = np.moveaxis(RGB, -1, 0)
    write(
        HERE / "rgb-tiled-planes.tif",
        planes,
        photometric="rgb",
        planarconfig="separate",
        tile=(16, 16),
        compression="zlib",
    )
    bands = np.dstack([RGB, 4 * wide])
    write(
        HERE / "bands.tif",
        bands,
        photometric="rgb",
        extrasamples=[0],
        tile=(16, 16),
        compression="lzw",
        predictor=True,
    )
    write(HERE / "lossy.tif", GREY, compression="jpeg", compressionargs={"level": 100})
    write(HERE / "lzma.tif", GREY, compression="lzma")
    write(HERE / "faint.tif", (-1e-12 * PLANE).astype("f4"), photometric="miniswhite")
    quads = [
        (
            (16383 + int(v).bit_length() - 1) << 112
            | (int(v) << 113 - int(v).bit_length()) % 2**112
        )
        if v
        else 0
        for v in PLANE.flat
    ]
    with open(HERE / "grey-quad.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f16", "fortran_order": False, "shape": (6, 8)}
        )
        file.write(b"".join(quad.to_bytes(16, "little") for quad in quads))


def measurements() -> None:
    """Stacks rise by 100 with each slice, and by 1000 with each time."""
    write = tifffile.imwrite
    t, z = np.mgrid[:3, :4]
    series = (PLANE + (1000 * t + 100 * z)[..., None, None]).astype("u2")
    sizes = {
        "PhysicalSizeX": 0.5,
        "PhysicalSizeY": 0.25,
        "PhysicalSizeZ": 2000.0,
        "PhysicalSizeZUnit": "nm",
    }
    write(HERE / "series-ome.tif", series, ome=True, metadata={"axes": "TZYX", **sizes})
    stated = {"axes": "TZYX", "spacing": 2.0, "unit": "um"}
    write(
        HERE / "series-imagej.tif",
        series,
        imagej=True,
        truncate=True,
        resolution=(2, 4),
        metadata=stated,
    )
    write(
        HERE / "series-shaped.tif",
        series,
        photometric="minisblack",
        resolution=(2, 4),
        metadata=stated,
    )

    heights = (3 * X + 8 * Y).astype("i2")
    heights[2, 5] = -32768
    for name, model, system in (("metres", 1, 3072), ("degrees", 2, 2048)):
        keys = (
            1,
            1,
            0,
            2,
            1024,
            0,
            1,
            model,
            system,
            0,
            1,
            4326 if model == 2 else 32610,
        )
        tags = [
            (42113, "s", 0, "-32768"),
            (33550, "d", 3, (5.0, 10.0, 0.0)),
            (33922, "d", 6, (0, 0, 0, 123456.0, 7e5, 0)),
            (34735, "H", 12, keys),
        ]
        write(HERE / f"terrain-{name}.tif", heights, extratags=tags)
    with tifffile.TiffWriter(HERE / "masked.tif") as writer:
        writer.write(GREY, metadata=None)
        writer.write(X < 5, photometric="mask", subfiletype=4, metadata=None)
    tiles = iter([np.full((16, 16), 7, "u1"), None])
    write(
        HERE / "sparse.tif",
        tiles,
        shape=(16, 32),
        dtype="u1",
        tile=(16, 16),
        compression="zlib",
    )


if __name__ == "__main__":
    arrays()
    pictures()
    tiffs()
    encodings()
    measurements()
