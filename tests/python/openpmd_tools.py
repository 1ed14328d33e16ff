"""Checks output folders with the openPMD validator, API and viewer."""

import sys
from pathlib import Path

import numpy as np
import openpmd_api
from openpmd_validator.check_h5 import check_file
from openpmd_viewer import OpenPMDTimeSeries


def read(folder, series_name, mesh_name, choose):
    """The chosen iteration's time, a scalar mesh's values, and its spacing by axis."""
    pattern = folder / series_name / f"{series_name}_%06T.h5"
    series = openpmd_api.Series(str(pattern), openpmd_api.Access.read_only)
    iteration = series.iterations[choose(series.iterations)]
    mesh = iteration.meshes[mesh_name]
    values = mesh[openpmd_api.Mesh_Record_Component.SCALAR].load_chunk()
    series.flush()
    spacing = dict(zip(mesh.axis_labels, mesh.grid_spacing, strict=True))
    return iteration.time, values, spacing


def check(folder):
    files = [*folder.glob("fields/*.h5"), *folder.glob("distribution/*.h5")]
    for path in files:
        errors, _ = check_file(str(path))
        assert errors == 0, path

    _, density, _ = read(folder, "fields", "electron_density", min)
    _, f, spacing = read(folder, "distribution", "electron_f", min)
    widths = [width for axis, width in spacing.items() if axis != "x"]
    summed = f.reshape(len(density), -1).sum(axis=1) * np.prod(widths)
    np.testing.assert_allclose(summed, density, rtol=1e-12)

    history = np.genfromtxt(folder / "history.csv", delimiter=",", names=True)
    time, density, _ = read(folder, "fields", "electron_density", max)
    assert time == history["time"][-1]
    for backend in ["h5py", "openpmd-api"]:
        viewer = OpenPMDTimeSeries(str(folder / "fields"), backend=backend)
        seen, _ = viewer.get_field("electron_density", t=time)
        np.testing.assert_array_equal(seen, density)
        field, info = viewer.get_field("E", "x", t=time)
        if "x" in spacing:
            # Simpson's rule, as the history uses.
            weights = np.tile([2 / 3, 4 / 3], len(field) // 2)
            wave = np.sin(2 * np.pi * info.x / (len(field) * spacing["x"]))
            mode = -2 * np.mean(weights * field * wave)
            np.testing.assert_allclose(mode, history["Ex_1_im"][-1], rtol=1e-9)


for name in sys.argv[1:]:
    check(Path(name))
print(len(sys.argv[1:]), "folders are in order")
