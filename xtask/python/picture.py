"""Draw the last frame of a 2-D run: python picture.py RESULTS/fields.pvd PICTURE.png."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import vtk_to_numpy

from series import frames

WIDTH_INCHES = 11.0


def draw(data: Any) -> Figure:
    """Speed with streamlines, above pressure with its contours."""
    nx, ny, _ = data.GetDimensions()
    x, y = (data.GetOrigin()[a] + data.GetSpacing()[a] * np.arange(n) for a, n in enumerate((nx, ny)))

    def field(name: str) -> Any:
        return vtk_to_numpy(data.GetPointData().GetArray(name)).reshape(ny, nx, -1)

    solid = field("solid")[..., 0] > 0
    u, v, p = (
        np.ma.masked_where(solid, values)
        for values in (field("velocity")[..., 0], field("velocity")[..., 1], field("pressure")[..., 0])
    )
    figure = Figure(figsize=(WIDTH_INCHES, 1.75 * WIDTH_INCHES * ny / nx + 0.5), layout="constrained")
    panels = ((np.hypot(u, v), "speed", "viridis"), (p, "pressure", "coolwarm"))
    for axes, (values, label, colours) in zip(figure.subplots(2, sharex=True), panels, strict=True):
        axes.set(aspect="equal", facecolor="0.8")
        figure.colorbar(axes.pcolormesh(x, y, values, cmap=colours), label=label, pad=0.01, aspect=10)
        if label == "speed":
            axes.streamplot(x, y, u, v, color="white", linewidth=0.4, arrowsize=0.5, density=(1.5, 0.8))
        else:
            axes.contour(x, y, values, 30, colors="black", linewidths=0.3)
        axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    return figure


if __name__ == "__main__":
    _, last = list(frames(Path(sys.argv[1])))[-1]
    draw(last).savefig(sys.argv[2], dpi=100)
