"""Writes the TIFFs in `meanings`, whose tags are easy to misread. Each rises by 2 a pixel along x."""

from pathlib import Path
from typing import Any

import numpy as np
import tifffile

HERE = Path(__file__).parent / "meanings"
RAMP = np.tile(2 * np.arange(8, dtype="u2"), (6, 1))
STACK = np.stack([RAMP + 3 * z for z in range(5)])


def write(name: str, values: Any, **options: Any) -> None:
    tifffile.imwrite(HERE / f"{name}.tif", values, photometric="minisblack", **options)


def terrain(name: str, keys: dict[int, int], *more: Any, scale: float = 1.0) -> None:
    """With pixels of ten units."""
    keys = {1024: 1, **keys}
    entries = [part for key in sorted(keys) for part in (key, 0, 1, keys[key])]
    tags = [(34735, "H", 4 + len(entries), (1, 1, 0, len(keys), *entries)), *more]
    if name != "sheared":
        tags.append((33550, "d", 3, (10.0, 10.0, scale)))
        tags.append((33922, "d", 6, (0, 0, 0, 5e5, 4e6, 100.0 * (scale != 1))))
    write(name, RAMP, metadata=None, extratags=tags)


def maps() -> None:
    metres = {3072: 32633, 3076: 9001}
    terrain("centimetres", {**metres, 4096: 5773}, scale=0.01)
    name = (34737, "s", 0, "NAD83 / UTM zone 18N + NAVD88 height (ftUS)|")
    terrain("us-feet", {3072: 26918, 4096: 6360}, name)
    unit = '<GDALMetadata><Item name="UNITTYPE" sample="0" role="unittype">ft</Item></GDALMetadata>'
    terrain("feet", metres, (42112, "s", 0, unit))
    terrain("mercator", {3072: 32767, 3075: 7, 3076: 9001})
    shear = (10, 4, 0, 5e5, 0, -10, 0, 4e6, 0, 0, 0, 0, 0, 0, 0, 1)
    terrain("sheared", metres, (34264, "d", 16, shear))


def microscopy() -> None:
    write("channels-last", STACK.transpose(1, 2, 0), metadata={"axes": "YXC"})
    for name, more in [("unit-spacing", {}), ("descending", {"spacing": -0.5})]:
        metadata = {"axes": "ZYX", "unit": "um", **more}
        write(name, STACK, imagej=True, resolution=(5, 5), metadata=metadata)
    text = "ImageJ=1.11a\nunit=um\n"
    size = {"resolution": (20000, 20000), "resolutionunit": "centimeter"}
    write("per-centimetre", RAMP, metadata=None, description=text, **size)
    planes = "".join(
        f'<TiffData FirstT="{t}" IFD="{t % 5}" PlaneCount="1"><UUID FileName="part-{t // 5}.tif">urn:uuid:{t // 5}</UUID></TiffData>'
        for t in range(10)
    )
    sizes = 'SizeX="8" SizeY="6" SizeZ="1" SizeC="1" SizeT="10" PhysicalSizeX="2" PhysicalSizeXUnit="in"'
    text = f'<OME><Image><Pixels DimensionOrder="XYZCT" {sizes}>{planes}</Pixels></Image></OME>'
    write("part-1", STACK, metadata=None, description=text)


if __name__ == "__main__":
    HERE.mkdir(exist_ok=True)
    maps()
    microscopy()
