"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from .runs import ROOT, Array

NAMES = {"mma": "MMA", "csl2": "CIP-CSL2", "pfc": "PFC"}
COLOURS = {"mma": "#0072b2", "csl2": "#d55e00", "pfc": "#009e73"}
THEORY: dict[str, Any] = {"color": "k", "ls": "--", "lw": 0.8}

# What was measured, and its value.
Findings = Iterator[tuple[str, str]]


@contextmanager
def figure(
    name: str, rows: int, columns: int, height: float = 3.0, folder: str = "paper", **share: bool
) -> Iterator[Any]:
    """Gives the panels to draw on, and then saves them as a small PNG under docs."""
    with mpl.rc_context({"font.size": 9, "axes.titlesize": 9, "legend.fontsize": 8}):
        page = Figure(figsize=(9.0, height * rows), dpi=100, layout="constrained")
        yield page.subplots(
            rows, columns, sharex=share.get("x", False), sharey=share.get("y", False)
        )
        path = ROOT / "docs" / folder / f"{name}.png"
        page.savefig(path)
    Image.open(path).convert("RGB").quantize(192, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )


def order(widths: Array, errors: Array) -> float:
    """The slope between the two finest grids."""
    return float(np.log(errors[-2] / errors[-1]) / np.log(widths[-2] / widths[-1]))
