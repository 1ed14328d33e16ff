"""One file of an openPMD series."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from ._error import Error


class Axis(NamedTuple):
    label: str
    first: float
    spacing: float
    size: int

    def values(self) -> NDArray[np.float64]:
        return self.first + self.spacing * np.arange(self.size, dtype=float)


class Mesh(NamedTuple):
    """A scalar mesh, or one component of another."""

    axes: tuple[Axis, ...]
    dimension: tuple[float, ...]
    time_offset: float


class Contents(NamedTuple):
    time: float
    dt: float
    meshes: dict[str, Mesh]


def axes_of(meshes: h5py.Group, path: str, dataset: h5py.Dataset) -> tuple[Axis, ...]:
    record = (meshes[path.split("/")[0]] if "/" in path else dataset).attrs
    spacings = record["gridSpacing"]
    firsts = record["gridGlobalOffset"] + spacings * dataset.attrs["position"]
    labels = (label.decode() for label in record["axisLabels"])
    return tuple(map(Axis, labels, firsts.tolist(), spacings.tolist(), dataset.shape))


@dataclass(frozen=True)
class Snapshot:
    path: str
    step: int
    size: int
    written: int

    @contextmanager
    def open(self) -> Iterator[Any]:
        """The step's group. No file stays open, so a series may have any number of them."""
        try:
            if Path(self.path).stat().st_mtime_ns != self.written:
                raise Error(f"{self.path} has been replaced; open the run again")
            # A file is whole once it has its name, and some clusters' disks have no locks.
            with h5py.File(self.path, "r", locking=False) as file:
                yield file[f"data/{self.step}"]
        except (OSError, KeyError) as error:
            raise Error(f"cannot read {self.path}: {error}") from error

    def time(self) -> float:
        with self.open() as step:
            return float(step.attrs["time"])

    def contents(self) -> Contents:
        found = {}
        with self.open() as step:
            meshes = step["meshes"]
            for name, record in meshes.items():
                is_scalar = isinstance(record, h5py.Dataset)
                for path in [name] if is_scalar else [f"{name}/{part}" for part in record]:
                    found[path] = Mesh(
                        axes_of(meshes, path, meshes[path]),
                        tuple(record.attrs["unitDimension"]),
                        float(record.attrs["timeOffset"]),
                    )
            return Contents(float(step.attrs["time"]), float(step.attrs["dt"]), found)


def listed(folder: Path) -> list[Snapshot]:
    """The whole files of a series, in order."""
    found, pattern = [], re.compile(rf"{folder.name}_(\d{{6,}})\.h5")
    for path in folder.iterdir() if folder.is_dir() else ():
        if match := pattern.fullmatch(path.name):
            try:
                status = path.stat()
            except FileNotFoundError:  # A run that resumes removes its later files.
                continue
            found.append(Snapshot(str(path), int(match[1]), status.st_size, status.st_mtime_ns))
    return sorted(found, key=lambda file: file.step)
