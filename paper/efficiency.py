"""Error against time for each choice of schemes: the figure of docs/performance.md."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import curve_fit, minimize_scalar

from .drawing import Findings, figure
from .electrostatic import damped
from .runs import Bench, Run
from .theory import langmuir

QUIET = ["output.fields_interval=0", "checkpoint.at_end=false"]
BERNSTEIN = ["constants.sigma=sqrt(0.005)", "constants.k=5", "time.end=100*period"]
BERNSTEIN_ROOTS = (0.772403, 1.232000, 1.537030)
LANDAU = ["constants.amplitude=1e-5", "time.end=30", "output.history_interval=0.2"]

# For each number of moments and order in time: cells in x, cells along a velocity axis, and steps
# in a gyration or in a unit of time.
Ladders = dict[tuple[int, int], list[tuple[int, int, int]]]
BERNSTEIN_LADDERS: Ladders = {
    (3, 2): [(6, 20, 320), (8, 24, 384), (12, 32, 512)],
    (3, 4): [(8, 24, 16), (12, 32, 32)],
    (6, 2): [(6, 5, 64), (8, 5, 128), (12, 6, 384)],
    (4, 4): [(8, 8, 16), (12, 10, 32), (16, 12, 48)],
    (6, 4): [(6, 5, 16), (8, 5, 16), (12, 6, 32), (16, 7, 48)],
}
LANDAU_LADDERS: Ladders = {
    (3, 2): [(12, 40, 20), (16, 48, 50), (24, 48, 150), (36, 48, 300)],
    (3, 4): [(12, 40, 5), (16, 48, 5), (24, 48, 5), (36, 48, 6), (48, 56, 10)],
    (6, 4): [(16, 20, 5), (24, 24, 5), (36, 24, 6)],
}
# Seconds and error, on one core of a Zen 4.
GKEYLL = {"bernstein": [(664, 8.3e-4)], "landau": [(0.09, 6.9e-5), (0.34, 2.7e-6)]}


def bernstein_error(run: Run) -> float:
    time, field = run.column("time"), run.column("Ex_1_im")
    field = (field - field.mean()) * np.blackman(len(field))

    def depth(frequency: float) -> float:
        return -float(abs(field @ np.exp(1j * frequency * time)))

    def error(root: float) -> float:
        near = (root - 0.008, root + 0.008)
        return float(abs(minimize_scalar(depth, bounds=near, options={"xatol": 1e-8}).x / root - 1))

    return max(map(error, BERNSTEIN_ROOTS))


def landau_error(run: Run) -> float:
    root, time, field = langmuir(0.5), run.column("time"), run.column("Ex_1_im")
    # Before this, the roots that are damped faster still show.
    late = (time > 14) & (time < 28)
    start = (1, 0, root.real, root.imag)
    fit, _ = curve_fit(damped, time[late], field[late] / field[0], start, xtol=1e-14, ftol=1e-14)
    return float(max(abs(fit[2] - root.real), abs(fit[3] - root.imag)))


def bernstein_grid(cells: int, steps: int) -> list[str]:
    box = f"{{lower=-0.5,upper=0.5,cells={cells}}}"
    return [
        *BERNSTEIN,
        *(f"species.electron.{axis}={box}" for axis in ("vx", "vy")),
        f"time.dt=period/{steps}",
        "output.history_interval=period/16",
    ]


def landau_grid(cells: int, steps: int) -> list[str]:
    return [
        *LANDAU,
        f"species.electron.vx={{lower=-6,upper=6,cells={cells}}}",
        f"time.dt=1/{steps}",
    ]


def race(
    bench: Bench,
    panel: Any,
    deck: str,
    ladders: Ladders,
    grid: Callable[[int, int], list[str]],
    error: Callable[[Run], float],
) -> Iterator[tuple[str, str]]:
    for (moments, order), rungs in ladders.items():
        label, points = f"{moments} moments, order {order}", []
        for space, velocity, steps in rungs:
            scheme = [f"numerics.moments={moments}", f"numerics.time_order={order}"]
            settings = [*QUIET, *scheme, f"grid.x.cells={space}", *grid(velocity, steps)]
            name = f"race_{deck}_{moments}_{order}_{space}"
            run, seconds = bench.timed(name, f"../{deck}", *settings)
            points.append((seconds, error(run)))
            yield (
                f"{deck}, {label}, {space} {velocity} {steps}",
                f"{seconds:.3f} s, {error(run):.1e}",
            )
        colour = f"C{list(BERNSTEIN_LADDERS).index((moments, order))}"
        panel.loglog(*np.array(points).T, "o-", ms=3, color=colour, label=label)
    panel.loglog(*np.array(GKEYLL[deck]).T, "k*--", label="Gkeyll")
    panel.set(xlabel="seconds on one core", title=deck)


def draw(bench: Bench) -> Findings:
    with figure("efficiency", 1, 2, height=3.2, folder="examples") as (left, right):
        yield from race(
            bench, left, "bernstein", BERNSTEIN_LADDERS, bernstein_grid, bernstein_error
        )
        yield from race(bench, right, "landau", LANDAU_LADDERS, landau_grid, landau_error)
        left.set_ylabel("largest relative error of three frequencies")
        right.set(ylabel="larger error of ω and γ", xlim=(0.01, 1))
        left.legend(fontsize=7, loc="lower right")
