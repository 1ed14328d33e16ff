"""Fails unless the newest checkpoints of two folders hold the same bits."""

import sys
from pathlib import Path

import h5py


def state(folder):
    with h5py.File(max(Path(folder).glob("checkpoints/*.h5"))) as file:
        groups = [file["fields"], *file["species"].values()]
        arrays = [array for group in groups for array in group.values()]
        return file.attrs["step"], {array.name: array[:].tobytes() for array in arrays}


assert state(sys.argv[1]) == state(sys.argv[2]), "the states differ"
