"""Writes the BMP and TGA fixtures into this folder. Needs NumPy and Pillow."""

import struct
from pathlib import Path

import numpy as np
from PIL import Image

HERE = Path(__file__).parent
HEIGHT, WIDTH = 6, 7
RANDOM = np.random.default_rng(1)
# Neighbours repeat, so that there are runs.
PIXELS = RANDOM.integers(1, 256, (HEIGHT, 4, 4), dtype=np.uint8)[
    :, [0, 0, 0, 1, 2, 3, 3]
]
FOOTER = bytes(8) + b"TRUEVISION-XFILE.\0"


def bitmap(
    name: str, bits: int, coding: int, table: bytes, pixels: bytes, height: int = HEIGHT
) -> None:
    """The kinds that Pillow does not write. `table` holds the palette or the masks."""
    header = struct.pack("<IiiHHII16x", 40, WIDTH, height, 1, bits, coding, len(pixels))
    save_bitmap(name, header + table, pixels)


def save_bitmap(name: str, header: bytes, pixels: bytes) -> None:
    start = 14 + len(header)
    (HERE / f"{name}.bmp").write_bytes(
        b"BM" + struct.pack("<III", start + len(pixels), 0, start) + header + pixels
    )


def targa(
    name: str, kind: int, bits: int, corner: int, palette: bytes, pixels: bytes
) -> None:
    colours = (1, kind, 0, len(palette) // 3, 24) if palette else (0, kind, 0, 0, 0)
    header = struct.pack(
        "<BBBHHBHHHHBB", 2, *colours, 0, 0, WIDTH, HEIGHT, bits, corner
    )
    (HERE / f"{name}.tga").write_bytes(header + b"id" + palette + pixels + FOOTER)


def main() -> None:
    colour = Image.fromarray(PIXELS)
    for mode in ["1", "P", "RGB", "RGBA"]:
        colour.convert("RGB").convert(mode).save(HERE / f"pillow-{mode}.bmp")
    for mode, runs, orientation in [
        ("L", 0, 1),
        ("LA", 1, -1),
        ("P", 1, 1),
        ("RGB", 0, -1),
        ("RGBA", 1, -1),
    ]:
        colour.convert("RGB").convert(mode).save(
            HERE / f"pillow-{mode}.tga", rle=runs, orientation=orientation
        )

    bitmap("555-top-first", 16, 0, b"", RANDOM.bytes(16 * HEIGHT), -HEIGHT)
    bitmap(
        "565", 16, 3, struct.pack("<3I", 0xF800, 0x7E0, 0x1F), RANDOM.bytes(16 * HEIGHT)
    )
    # Each row has a run, three literal pixels and another run; one starts with a jump.
    rows = [bytes([2, y, 0, 3, 9, 200, y, 0, 2, 77, 0, 0]) for y in range(HEIGHT - 1)]
    bitmap(
        "runs-of-8",
        8,
        1,
        RANDOM.bytes(1024),
        bytes([0, 2, 4, 0, 3, 5, 0, 0]) + b"".join(rows) + b"\0\1",
    )
    rows = [
        bytes([3, 0x5A + y, 0, 3, 0x12, 0xF0, 1, 0x70, 0, 0]) for y in range(HEIGHT)
    ]
    bitmap("runs-of-4", 4, 2, RANDOM.bytes(64), b"".join(rows) + b"\0\1")
    save_bitmap(
        "oldest",
        struct.pack("<IHHHH", 12, WIDTH, HEIGHT, 1, 4) + RANDOM.bytes(48),
        RANDOM.bytes(4 * HEIGHT),
    )
    masks = struct.pack("<4I", 0xFF, 0xFF00, 0xFF0000, 0xFF000000)
    header = (
        struct.pack("<IiiHHII16x", 124, WIDTH, HEIGHT, 1, 32, 3, PIXELS.size)
        + masks
        + bytes(68)
    )
    save_bitmap("newest", header, PIXELS.tobytes())

    targa("555-right-first", 2, 16, 0x10, b"", RANDOM.bytes(2 * WIDTH * HEIGHT))
    # Both packets cross the ends of rows.
    targa(
        "long-runs", 9, 8, 0x30, RANDOM.bytes(96), bytes([0x80 + 16, 3, 24, *range(25)])
    )


if __name__ == "__main__":
    main()
