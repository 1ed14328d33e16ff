"""The double Harris sheet."""

import numpy as np

from .drawing import Findings, figure
from .runs import Array, Bench, Run

FIELD = 0.1
PRESSURE = FIELD**2 / 2
GYRATION = 2 * np.pi / FIELD
SPECIES = ("electron", "proton")
COARSE = "grid.x.cells=256"
RUNS = {
    "harris_1024": ("MMA, 1024 cells", []),
    "harris_256": ("MMA, 256 cells", [COARSE]),
    "harris_csl2": (
        "CIP-CSL2, 256 cells",
        [COARSE, "numerics.velocity_scheme=csl2", "constants.velocity_cells=40"],
    ),
}


def electric_field(run: Run) -> tuple[Array, Array]:
    """x, and |E| / B0 by time and x."""
    along, across = (run.series(f"E{axis}") for axis in "xy")
    return along.axes[0], np.hypot(along.values, across.values) / FIELD


def sheet(bench: Bench, name: str) -> Findings:
    title, settings = RUNS[name]
    run = bench.run(name, "harris", *settings, long=True)
    field = run.series("Bz")
    (x,), turns = field.axes, field.times / GYRATION
    densities = [run.series(f"{species}_density").values for species in SPECIES]
    pressures = {
        species: run.series(f"{species}_pressure_xx").values / PRESSURE for species in SPECIES
    }
    plasma, magnetic = pressures["electron"] + pressures["proton"], field.values**2 / 2 / PRESSURE
    profiles = {"Bz / B0": field.values / FIELD, "n_e + n_p": densities[0] + densities[1]}
    balance = {"magnetic": magnetic, "plasma": plasma, "total": plasma + magnetic}
    # A sheet's edge: where the density has fallen to a tenth.
    edge = np.abs(densities[0][0] - 0.1).argmin()
    heating = {name: values[:, edge] / values[0, edge] - 1 for name, values in pressures.items()}

    with figure(name, 2, 2, height=2.4) as ((shape, pressure), (change, history)):
        for panel, lines in ((shape, profiles), (pressure, balance)):
            for label, values in lines.items():
                panel.plot(x, values[-1], label=label)
                panel.plot(x, values[0], "k--", lw=0.7)
        for label, values in balance.items():
            change.plot(x, 100 * (values[-1] - values[0]), label=label)
        for (label, rise), colour in zip(heating.items(), ("C3", "C4"), strict=True):
            history.plot(turns, 100 * rise, color=colour, label=label)
        shape.set(xlabel="x / d_e", ylabel="field and density")
        pressure.set(xlabel="x / d_e", ylabel="pressure / (B0²/2)")
        change.set(xlabel="x / d_e", ylabel="change, % of B0²/2")
        history.set(xlabel="electron gyrations", ylabel="change at the edge, %")
        for panel in (shape, pressure, change, history):
            panel.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        shape.figure.suptitle(f"{title}, after {turns[-1]:.0f} gyrations; dashed at t = 0")

    yield title, f"{turns[-1]:.0f} gyrations"
    for label in ("total", "plasma"):
        error = np.abs(balance[label] - balance[label][0]).max(1)
        yield f"{label} pressure: at the end, and at worst", f"{error[-1]:.3%}, {error.max():.3%}"
    for label, rise in heating.items():
        yield f"{label} pressure at the edge", f"{rise[-1]:+.2%}"
    yield "peak density", f"{densities[1][-1].max() / densities[1][0].max() - 1:+.2%}"
    _, electric = electric_field(run)
    inside = densities[0][0] > 0.1
    yield "E / B0: at the end, and at worst", f"{electric[-1].max():.1e}, {electric.max():.1e}"
    yield "E / B0 within the sheets, at worst", f"{electric[:, inside].max():.1e}"
    yield "energy error", f"{run.energy_error():.1e}"
    lost = run.column("electron_lost_number")[-1] / run.column("electron_number")[0]
    yield "electrons that left the velocity box", f"{lost:.1e}"


def seam(bench: Bench) -> Findings:
    """The paper cuts each sheet's tail off at x = ±L/2. Its periodic image carries it on."""
    densities = [
        "sech((x + L/4) / width)^2 + sech((x - 3*L/4) / width)^2",
        "sech((x - L/4) / width)^2 + sech((x + 3*L/4) / width)^2",
    ]
    images = [
        f"species.{species}.maxwellian.{index}.density={density}"
        for species in SPECIES
        for index, density in enumerate(densities)
    ]
    images.append(
        "fields.Bz=B0 * (tanh((x + L/4) / width) - tanh((x - L/4) / width)"
        " + tanh((x - 3*L/4) / width) - tanh((x + 3*L/4) / width) + 1)"
    )
    for name, settings in (("cut", []), ("joined", images)):
        short = (COARSE, f"time.end={3 * GYRATION}", *settings)
        x, electric = electric_field(bench.run(f"harris_{name}", "harris", *short, long=True))
        place = abs(x[electric.max(0).argmax()])
        yield f"tails {name}: E / B0 in 3 gyrations", f"{electric.max():.1e} at |x| = {place:.1f}"
