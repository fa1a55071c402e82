"""The manual's plot: the time for one image, against the number of taps."""

from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt

RADII = (1, 2, 5, 11, 31)
TAPS = [2 * radius + 1 for radius in RADII]
STYLES = {
    "scipy.ndimage": "^-",
    "libblur": "v-",
    "OpenCV": "s-",
    "maxpol": "o-",
    "copy": "k:",
}


def draw(times: Callable[[int, int], dict[str, float]]) -> None:
    """`times` gives each contender's seconds, for an axis and a radius."""
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="tight")
    for ax, axis in zip(axes, (1, 0), strict=True):
        rows = [times(axis, radius) for radius in RADII]
        for name, style in STYLES.items():
            ax.loglog(TAPS, [1e3 * row[name] for row in rows], style, label=name)
        ax.set(title=f"Along {'yx'[axis]}", xlabel="Taps")
        ax.set_xticks(TAPS, map(str, TAPS))
        ax.minorticks_off()
        ax.yaxis.set_major_formatter("{x:g}")
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("Milliseconds for 1024² in f32")
    axes[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    path = Path(__file__).parents[2] / "docs/figures/speed.svg"
    figure.savefig(path, metadata={"Date": None, "Creator": None})
