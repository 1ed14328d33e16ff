"""history.csv as a Dataset."""

from pathlib import Path

import numpy as np
import xarray as xr

from . import _deck, _units
from ._error import Error


def read(path: Path, deck: _deck.Deck, until: float) -> xr.Dataset:
    try:
        # What follows the last line end is a row that is still being written.
        lines = path.read_text("utf-8").split("\n")[:-1] if path.exists() else []
        names = lines[0].split(",") if lines else ["step", "time"]
        rows = np.loadtxt(lines[1:], delimiter=",", ndmin=2) if lines[1:] else np.empty(0)
        table = np.reshape(rows, (len(rows), len(names)))
        table = table[table[:, names.index("time")] <= until]
    except (OSError, ValueError) as error:
        raise Error(f"cannot read {path}: {error}") from error

    columns = dict(zip(names, table.T.copy(), strict=True))
    for mode in (name.removesuffix("_re") for name in names if name.endswith("_re")):
        columns[mode] = columns[f"{mode}_re"] + 1j * columns[f"{mode}_im"]
    coordinates = {
        "time": ("time", columns.pop("time"), _deck.units(deck, "s")),
        "step": ("time", columns.pop("step").astype(np.int64)),
    }
    axes = len(deck.get("grid", {})), _deck.velocity_axes(deck)

    def label(name: str) -> dict[str, str]:
        return _deck.units(deck, _units.of_column(name, *axes)) if _deck.is_si(deck) else {}

    variables = {name: ("time", values, label(name)) for name, values in columns.items()}
    return xr.Dataset(variables, coordinates)
