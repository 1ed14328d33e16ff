"""The double Harris sheet."""

import numpy as np

from .drawing import Findings, figure
from .runs import Bench

PRESSURE = 0.005
RUNS = {
    "harris_1024": ("MMA, 1024 cells", []),
    "harris_256": ("MMA, 256 cells", ["grid.x.cells=256"]),
    "harris_csl2": (
        "CIP-CSL2, 40², 128 cells",
        ["grid.x.cells=128", "numerics.velocity_scheme=csl2", "constants.velocity_cells=40"],
    ),
}


def sheet(bench: Bench, name: str) -> Findings:
    title, settings = RUNS[name]
    run = bench.run(name, "harris", *settings, long=True)
    field = run.series("fields", "B/z")
    (x,), end = field.axes, field.times[-1]
    names = ("electron", "proton")
    densities = [run.series("fields", f"{species}_density").values for species in names]
    pressures = [
        run.series("fields", f"{species}_pressure/xx").values / PRESSURE for species in names
    ]
    plasma, magnetic = pressures[0] + pressures[1], field.values**2 / 2 / PRESSURE
    profiles = {"Bz / B0": field.values / 0.1, "n_e + n_p": densities[0] + densities[1]}
    balance = {"magnetic": magnetic, "plasma": plasma, "total": plasma + magnetic}
    with figure(name, 1, 2, height=2.8) as panels:
        for panel, lines in zip(panels, (profiles, balance), strict=True):
            for label, values in lines.items():
                panel.plot(x, values[-1], label=label)
                panel.plot(x, values[0], "k--", lw=0.7)
            panel.set(xlabel="x / d_e")
            panel.legend(loc="center")
        panels[0].set(title=f"{title}, t = {end:.0f}; dashed at t = 0", ylabel="field and density")
        panels[1].set(ylabel="pressure / (B0²/2)")

    def change(values: np.ndarray) -> float:
        return float(np.abs(values[-1] - values[0]).max())

    yield (
        f"{title}, t = {end:.0f}: total, plasma pressure",
        f"{change(plasma + magnetic):.2%}, {change(plasma):.2%}",
    )
    electric = max(np.abs(run.series("fields", f"E/{axis}").values[-1]).max() for axis in "xy")
    yield (
        f"{title}: largest E / B0, energy error",
        f"{electric / 0.1:.1e}, {run.energy_error():.1e}",
    )
    # The sheet's edge: where the density has fallen to a tenth.
    edge = np.abs(densities[0][0] - 0.1).argmin()
    yield (
        f"{title}: electron, proton pressure at the edge",
        ", ".join(f"{p[-1][edge] / p[0][edge] - 1:+.1%}" for p in pressures),
    )
