"""An openPMD series as a lazy Dataset."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from . import _deck, _units
from ._lazy import MeshStack, TimeOffsets
from ._snapshot import Axis, Contents, Snapshot


def read(files: Sequence[Snapshot], deck: _deck.Deck, grid: Snapshot | None) -> xr.Dataset:
    """`grid` is a field file, which shows the whole of each axis."""
    # A resume may change the meshes. That shows in the size of the files, so one of each will do.
    samples = {*files[:1], *files[-1:], *{file.size: file for file in files}.values()}
    known = {file.step: file.contents() for file in samples}
    coordinates: dict[str, Any] = {
        "time": ("time", _times(files, known), _deck.units(deck, "s")),
        "step": ("time", np.array([file.step for file in files], np.int64)),
    }
    # From the newest to the oldest, as the newest file decides the axes.
    meshes = [item for step in sorted(known, reverse=True) for item in known[step].meshes.items()]
    axes: dict[str, Axis] = {}
    variables: dict[str, xr.Variable] = {}
    for path, mesh in meshes:
        # Without a grid, a field still has an axis of one point.
        own = [axis for axis in mesh.axes if "grid" in deck or axis.label not in _deck.SPACE]
        names = [_axis_name(path, axis.label) for axis in own]
        stack = MeshStack(files, path, tuple(map(axes.setdefault, names, own)))
        labels = _deck.units(deck, _units.of_mesh(mesh.dimension))
        variables.setdefault(_name(path), xr.Variable(["time", *names], stack.lazy(), labels))
    if any(mesh.time_offset for _, mesh in meshes):
        offsets = TimeOffsets(files).lazy()
        variables["time_offset"] = xr.Variable("time", offsets, _deck.units(deck, "s"))

    whole = next(iter(grid.contents().meshes.values())).axes if grid and files else ()
    for name, axis in axes.items():
        coordinates[name] = (name, axis.values(), _describe(axis, deck, whole))
    return xr.Dataset(variables, coordinates)


def _times(files: Sequence[Snapshot], known: dict[int, Contents]) -> NDArray[np.float64]:
    """A folder has one dt, so the times follow from the steps, without opening every file."""
    if not files:
        return np.empty(0)
    steps, first = np.array([file.step for file in files]), known[files[0].step]
    # The clock counts from step 0, or from the start of a branch with a new dt.
    for origin_step, origin_time in ((0, 0.0), (files[0].step, first.time)):
        times = origin_time + (steps - origin_step) * first.dt
        if all(times[steps.searchsorted(step)] == seen.time for step, seen in known.items()):
            return np.asarray(times)
    return np.array([file.time() for file in files])


def _name(path: str) -> str:
    """Fields are spelt as in a deck."""
    return path.replace("/", "" if re.match("(external_)?[EBJ]/", path) else "_")


def _axis_name(path: str, label: str) -> str:
    """Each species has velocity axes of its own."""
    return label if label in _deck.SPACE else f"{path.rpartition('_f')[0]}_{label}"


def _describe(axis: Axis, deck: _deck.Deck, whole: Sequence[Axis]) -> dict[str, Any]:
    """The whole axis goes in the attributes, from which the helpers see what a slice has kept."""
    if axis.label not in _deck.SPACE:
        cells = {"first": axis.first, "cell_width": axis.spacing}
        return {"long_name": axis.label, **cells, **_deck.units(deck, "m/s")}
    line = next((line for line in whole if line.label == axis.label), None)
    if line is None and axis.size == _deck.points(deck, axis.label):
        line = axis
    points = {"first": line.first, "spacing": line.spacing, "points": line.size} if line else {}
    return points | _deck.units(deck, "m")
