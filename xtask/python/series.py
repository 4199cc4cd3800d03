"""Read a Krook time series with the VTK library. As a program, print its frames as JSON."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader


def frames(series: Path) -> Iterator[tuple[float, Any]]:
    """Each frame's time and VTK data set."""
    for entry in ElementTree.parse(series).iter("DataSet"):
        reader = vtkXMLGenericDataObjectReader()
        reader.SetFileName(str(series.parent / entry.attrib["file"]))
        reader.Update()
        yield float(entry.attrib["timestep"]), reader.GetOutput()


def describe(time: float, data: Any) -> dict[str, Any]:
    """A frame's points and arrays, as plain lists."""
    nodes = range(data.GetNumberOfPoints())
    frame: dict[str, Any] = {"time": time, "points": [data.GetPoint(node) for node in nodes]}
    if data.IsA("vtkImageData"):
        frame["visible"] = [bool(data.IsPointVisible(node)) for node in nodes]
    else:
        integral = vtkIntegrateAttributes()
        integral.SetInputData(data)
        integral.Update()
        frame["area"] = integral.GetOutput().GetCellData().GetArray(0).GetValue(0)
    for index in range(data.GetPointData().GetNumberOfArrays()):
        array = data.GetPointData().GetArray(index)
        frame[array.GetName()] = [array.GetTuple(node) for node in nodes]
    return frame


if __name__ == "__main__":
    json.dump([describe(*frame) for frame in frames(Path(sys.argv[1]))], sys.stdout)
