"""The vorticity of a current beside a coast, from lazy DataArrays.

Usage: python vorticity.py [PICTURE]. It needs xarray, Dask and Matplotlib.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import maxpol

# Metres. The rows crowd towards the south, as an ocean model's often do.
y = 2e5 * np.linspace(0.3, 1.3, 120) ** 1.5
x = np.linspace(0, 4e5, 160)
grid = xr.Dataset(coords={"y": y, "x": x})

coast = 8e4 + 3e4 * np.sin(grid.y / 2.5e4) + 1.2e4 * np.sin(grid.y / 7e3)
islands = np.sin(grid.x / 1.1e4) * np.sin(grid.y / 9e3) > 0.3 + (grid.x / 3.4e5) ** 2
is_sea = ((grid.x > coast) & ~islands).transpose("y", "x")

# Eddies with the stream function A sin(k x) sin(k y).
amplitude, k = 1e4, 1 / 2e4
u = (-amplitude * k * np.cos(k * grid.y) * np.sin(k * grid.x)).where(is_sea).chunk(50)
v = (amplitude * k * np.sin(k * grid.y) * np.cos(k * grid.x)).where(is_sea).chunk(50)
truth = -2 * amplitude * k**2 * np.sin(k * grid.y) * np.sin(k * grid.x)

figure, panels = plt.subplots(1, 2, figsize=(11, 3.8), layout="constrained")
lost = {}
for panel, holes in zip(panels, ("spread", "edge"), strict=True):
    lazy = maxpol.curl([u, v], dim=["x", "y"], radius=3, holes=holes)
    assert lazy.chunks is not None
    vorticity = lazy.compute()
    lost[holes] = float((vorticity.isnull() & is_sea).sum() / is_sea.sum())
    error = float(np.sqrt(((vorticity - truth) ** 2).mean() / (truth**2).mean()))
    print(f"holes={holes}: {lost[holes]:.1%} of the sea is lost; error {error:.1e}")
    assert error < 0.01

    panel.set(facecolor="black", aspect="equal", xlabel="km", ylabel="km")
    panel.set_title(f'holes="{holes}": {lost[holes]:.1%} of the sea lost (black)')
    panel.pcolormesh(
        x / 1e3, y / 1e3, is_sea.where(~is_sea), cmap="Greys", vmin=-1, vmax=2
    )
    mesh = panel.pcolormesh(x / 1e3, y / 1e3, vorticity, cmap="RdBu_r")
assert lost["edge"] < 0.01 and lost["spread"] > 0.1

figure.colorbar(mesh, label="vorticity, 1/s")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "vorticity.png")
