"""Arrays over time that read only the files, and the parts of them, that an index picks."""

from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from ._error import Error
from ._snapshot import Axis, Snapshot, axes_of


class Stack(BackendArray):
    """Something from each file. Subclasses say what."""

    def __init__(self, files: Sequence[Snapshot], shape: Sequence[int] = ()) -> None:
        self.files, self.shape, self.dtype = files, (len(files), *shape), np.dtype(float)

    def lazy(self) -> Any:
        """Wrapped as xarray wraps its own files, so that users may assign to it and keep it."""
        lazy: Any = indexing.LazilyIndexedArray(self)
        return indexing.MemoryCachedArray(indexing.CopyOnWriteArray(lazy))

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._stack)

    def _stack(self, key: tuple[Any, ...]) -> NDArray[np.float64]:
        picks = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        values = np.empty([pick.size for pick in picks])
        if values.size:
            for row, index in enumerate(picks[0].flat):
                with self.files[index].open() as step:
                    values[row] = self._read(step, [pick.ravel() for pick in picks[1:]])
        return values.reshape([pick.size for pick in picks if pick.ndim])

    def _read(self, step: h5py.Group, picks: list[NDArray[np.int64]]) -> Any:
        raise NotImplementedError


class TimeOffsets(Stack):
    def _read(self, step: h5py.Group, picks: list[NDArray[np.int64]]) -> Any:
        return min(record.attrs["timeOffset"] for record in step["meshes"].values())


class MeshStack(Stack):
    def __init__(self, files: Sequence[Snapshot], path: str, axes: tuple[Axis, ...]) -> None:
        """`axes` is empty for the single point of a run without a grid."""
        super().__init__(files, [axis.size for axis in axes])
        self.path, self.axes = path, axes

    def _read(self, step: h5py.Group, picks: list[NDArray[np.int64]]) -> Any:
        meshes = step["meshes"]
        # As in the history, what a resume added or dropped is nan elsewhere.
        if self.path not in meshes:
            return np.nan
        dataset = meshes[self.path]
        if not self.axes:
            return dataset[0]
        if axes_of(meshes, self.path, dataset) != self.axes:
            time = float(step.attrs["time"])
            raise Error(
                f"{self.path} has other axes at t = {time:g} than in the newest file, as the "
                f"output was changed at a resume. Select other times, or use "
                f"vlamma.open(folder, until={time!r})"
            )
        return _gather(dataset, picks)


def _gather(dataset: h5py.Dataset, picks: list[NDArray[np.int64]]) -> Any:
    """h5py takes a list on one axis at most, so each axis is read as the least slice that holds it."""
    slab, within = [], []
    for pick in picks:
        low = int(pick.min())
        stride = int(np.gcd.reduce(pick - low)) or 1
        slab.append(slice(low, int(pick.max()) + 1, stride))
        within.append((pick - low) // stride)
    values = dataset[tuple(slab)]
    for axis, places in enumerate(within):
        if not np.array_equal(places, np.arange(values.shape[axis])):
            values = values.take(places, axis)
    return values
