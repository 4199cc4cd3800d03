"""Draw 2-D runs side by side: python gallery.py PICTURE.png [RESULTS/fields.pvd FIELD TITLE X0,X1,Y0,Y1]..."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import vtk_to_numpy

from picture import window
from series import frames

COLUMNS = 3
COLOURS = {"velocity": "viridis", "temperature": "coolwarm", "density": "Blues"}


def draw(axes: Axes, series: str, field: str, title: str, corners: str) -> None:
    """One field of a run's last frame; of a vector, its size."""
    x0, x1, y0, y1 = map(float, corners.split(","))
    data = window(list(frames(Path(series)))[-1][1], x0, x1, y0, y1)
    nx, ny, _ = data.GetDimensions()
    values, is_fluid = (
        vtk_to_numpy(data.GetPointData().GetArray(name)).reshape(ny, nx, -1)
        for name in (field, "vtkValidPointMask")
    )
    sizes = np.ma.masked_where(is_fluid[..., 0] == 0, np.linalg.norm(values, axis=2))
    axes.imshow(sizes, origin="lower", cmap=COLOURS[field])
    axes.set(xticks=[], yticks=[], facecolor="0.8")
    axes.set_title(title, fontsize=11)


if __name__ == "__main__":
    tiles = [sys.argv[first : first + 4] for first in range(2, len(sys.argv), 4)]
    rows = -(-len(tiles) // COLUMNS)
    figure = Figure(figsize=(11, 3.3 * rows), layout="constrained")
    for place, tile in enumerate(tiles):
        draw(figure.add_subplot(rows, COLUMNS, place + 1), *tile)
    figure.savefig(sys.argv[1], dpi=90)
