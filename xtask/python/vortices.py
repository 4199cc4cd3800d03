"""Draw the vortices in a box of a 3-D run: python vortices.py REGION/fields.pvd PICTURE.png Q SPEED

They are where the Q-criterion is above Q, coloured by the velocity along x up to SPEED, and seen from above and aside.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy

from series import frames

Volume = NDArray[np.float64]

# The picture's right and up, and the line of sight, as z, y and x.
VIEW = np.array([[0.0, -0.259, 0.966], [0.906, 0.408, 0.109], [-0.423, 0.875, 0.235]])
PIXELS_PER_CELL = 4


def sample(volume: Volume, points: Volume) -> Volume:
    """Along straight lines between the nodes; outside, the nearest face's value."""
    points = np.clip(points, 0, np.array(volume.shape) - 1.001)
    low = points.astype(int)
    shares = points - low
    values = np.zeros(len(points))
    for corner in np.ndindex(2, 2, 2):
        weights = np.prod(np.where(corner, shares, 1 - shares), axis=1)
        values += weights * volume[tuple((low + corner).T)]
    return values


def smoothed(volume: Volume) -> Volume:
    """With the weights 1/4, 1/2 and 1/4 along each axis."""
    for axis in range(3):
        volume = (np.roll(volume, 1, axis) + 2 * volume + np.roll(volume, -1, axis)) / 4
    return volume


def render(level: Volume, colours: Volume, solid: Volume) -> Volume:
    """Follows each line of sight to where `level` first passes one."""
    size = np.array(level.shape)
    halves = np.abs(VIEW) @ size / 2
    right, up = (np.arange(-half, half, 1 / PIXELS_PER_CELL) for half in halves[:2])
    starts = size / 2 + right[None, :, None] * VIEW[0] + up[:, None, None] * VIEW[1]
    points, image = starts.reshape(-1, 3) - halves[2] * VIEW[2], np.ones((starts.size // 3, 3))
    slopes, rays = np.asarray(np.gradient(level)), np.arange(len(points))
    for distance in np.arange(0, 2 * halves[2], 0.5):
        places = points[rays] + distance * VIEW[2]
        hit = np.all((places >= 1) & (places <= size - 2), axis=1)
        hit[hit] = sample(level, places[hit]) > 1
        surface = np.asarray(places[hit])
        normals = np.stack([sample(slope, surface) for slope in slopes], axis=1)
        light = np.abs(normals @ (0.8 * VIEW[2] - 0.6 * VIEW[1])) / np.linalg.norm(normals, axis=1)
        paint = colormaps["turbo"](sample(colours, surface))[:, :3]
        paint[sample(solid, surface) > 0.15] = 0.8
        image[rays[hit]] = paint * (0.35 + 0.65 * light[:, None])
        rays = rays[~hit]
    return image.reshape(len(up), len(right), 3)


if __name__ == "__main__":
    data = list(frames(Path(sys.argv[1])))[-1][1]
    q, velocity = (
        vtk_to_numpy(data.GetPointData().GetArray(name)).reshape(*data.GetDimensions()[::-1], -1)
        for name in ("q_criterion", "velocity")
    )
    solid = smoothed(np.all(velocity == 0, axis=3).astype(float))
    level = np.maximum(smoothed(q[..., 0]) / float(sys.argv[3]) * (solid == 0), 2 * solid)
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    axes = figure.add_subplot()
    axes.imshow(render(level, velocity[..., 0] / float(sys.argv[4]), solid), origin="lower")
    axes.axis("off")
    figure.savefig(sys.argv[2], dpi=90)
