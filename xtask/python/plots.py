"""Draw the panels that `cargo xtask validate` describes.

python plots.py PANELS.json PICTURE.png
"""

import json
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Panel = dict[str, Any]

KROOK, REFERENCE, MISSED = "#1f5fa8", "black", "#b3261e"
COARSER = ("#e08a1e", "#4a9c6d")
COLUMNS = 3


def order(axes: Axes, panel: Panel) -> None:
    """The errors, beside a line of the wanted slope through the last grid but one."""
    cells, errors = np.array(panel["cells"]), np.array(panel["errors"])
    axes.loglog(cells, errors, "o-", color=KROOK, label="Krook")
    wanted = errors[-2] * (cells / cells[-2]) ** -panel["order"]
    axes.loglog(cells, wanted, "--", color=REFERENCE, linewidth=1, label=f"order {panel['order']:g}")
    axes.set_xticks(cells, [f"{count:g}" for count in cells])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="cells", ylabel="relative L2 error")


def limit(axes: Axes, panel: Panel) -> None:
    """The values against the spacing to the formal order, where convergence is a straight line."""
    places, values = np.array(panel["cells"]) ** -panel["order"], panel["values"]
    axes.axhspan(*panel["band"], color="0.87", label=f"wanted: {panel['source']}")
    axes.plot(places, values, "o-", color=KROOK, label="Krook")
    axes.plot([0, places[-1]], [panel["limit"], values[-1]], ":", color=KROOK)
    axes.plot(0, panel["limit"], "o", color=KROOK, markerfacecolor="white", label="extrapolated")
    axes.set_xticks([0, *places], ["∞", *(f"{count:g}" for count in panel["cells"])])
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.margins(y=0.3)
    axes.set(xlabel="cells", ylabel=panel["figure"])


def curve(axes: Axes, panel: Panel) -> None:
    """Each grid's curve over the span of the reference's points."""
    places, values = panel["reference"]
    margin = 0.08 * (max(places) - min(places))
    names = [f"Krook, {count:g} cells" for count in panel["cells"]] or ["Krook"]
    colours = [*COARSER[: len(names) - 1], KROOK]
    for points, name, colour in zip(panel["curves"], names, colours, strict=True):
        x, y = np.array(points, dtype=float)
        shown = (x >= min(places) - margin) & (x <= max(places) + margin)
        axes.plot(x[shown], y[shown], color=colour, linewidth=1.2, label=name)
    axes.plot(places, values, "o", color=REFERENCE, markersize=3, label=panel["source"])
    axes.set(xlabel=panel["along"], ylabel=panel["figure"])


KINDS: dict[str, Callable[[Axes, Panel], None]] = {"order": order, "limit": limit, "curve": curve}


def draw(panels: list[Panel], picture: Path) -> None:
    columns = min(COLUMNS, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(max(4.2 * columns, 7), 3.5 * rows), layout="constrained")
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, place + 1)
        KINDS[panel["kind"]](axes, panel)
        title = textwrap.fill(f"{panel['title']}: {'met' if panel['met'] else 'missed'}", 40)
        axes.set_title(title, fontsize=10, color=REFERENCE if panel["met"] else MISSED)
        axes.legend(fontsize=8, framealpha=0.6)
    figure.savefig(picture, dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    draw(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8")), Path(sys.argv[2]))
