"""Draw the last frame of a 2-D run: python picture.py RESULTS/fields.pvd PICTURE.png [X0 X1 Y0 Y1]."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkResampleToImage

from series import frames

WIDTH_INCHES = 11.0


def window(data: Any, x0: float, x1: float, y0: float, y1: float) -> Any:
    """A part of a mesh or a cloud, as an image."""
    sampler = vtkResampleToImage()
    sampler.SetInputDataObject(data)
    sampler.UseInputBoundsOff()
    sampler.SetSamplingBounds(x0, x1, y0, y1, 0.0, 0.0)
    sampler.SetSamplingDimensions(900, round(900 * (y1 - y0) / (x1 - x0)), 1)
    sampler.Update()
    return sampler.GetOutput()


def draw(data: Any) -> Figure:
    """Speed with streamlines, above pressure with its contours."""
    nx, ny, _ = data.GetDimensions()
    x, y = (data.GetOrigin()[a] + data.GetSpacing()[a] * np.arange(n) for a, n in enumerate((nx, ny)))

    def field(name: str) -> Any:
        return vtk_to_numpy(data.GetPointData().GetArray(name)).reshape(ny, nx, -1)

    is_sampled = data.GetPointData().HasArray("vtkValidPointMask")
    solid = field("vtkValidPointMask")[..., 0] == 0 if is_sampled else field("solid")[..., 0] > 0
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
            axes.streamplot(
                x,
                y,
                u,
                v,
                color="white",
                linewidth=0.4,
                arrowsize=0.5,
                density=(1.5, 4 * ny / nx),
                broken_streamlines=not is_sampled,
            )
        else:
            axes.contour(x, y, values, 30, colors="black", linewidths=0.3)
        axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    return figure


if __name__ == "__main__":
    _, last = list(frames(Path(sys.argv[1])))[-1]
    if len(sys.argv) > 3:
        last = window(last, *map(float, sys.argv[3:7]))
    draw(last).savefig(sys.argv[2], dpi=100)
