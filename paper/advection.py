"""A Gaussian and a square wave carried along one axis."""

import numpy as np
from scipy.special import erf

from .drawing import COLOURS, NAMES, Findings, figure, order
from .runs import Array, Bench

EQUAL_MEMORY = {"mma": 0.01, "csl2": 0.005, "pfc": 0.0025}
SIGMA = 0.01


def carried(bench: Bench, scheme: str, h: float, square: bool = False) -> tuple[Array, Array]:
    """Cell centres relative to the exact profile's centre, and cell means."""
    # The square wave takes 4000 steps on cells of 0.005.
    end = 4 if square else 2
    settings = [f"constants.h={h}", f"constants.square={int(square)}", f"time.end={end}"]
    name = f"advection_{'square' if square else 'gaussian'}_{scheme}_{h}"
    run = bench.run(name, "advection", f"numerics.velocity_scheme={scheme}", *settings)
    series = run.series("tracer_f")
    return series.axes[0] - end, series.values[-1]


def exact_means(x: Array, h: float) -> Array:
    upper, lower = (erf((x + side * h / 2) / (SIGMA * 2**0.5)) for side in (1, -1))
    means: Array = (upper - lower) * SIGMA * (np.pi / 2) ** 0.5 / h
    return means


def draw(bench: Bench) -> Findings:
    with figure("advection", 2, 3, height=2.4, y=True) as panels:
        for (scheme, h), gaussian, square in zip(EQUAL_MEMORY.items(), *panels, strict=True):
            x, f = carried(bench, scheme, h)
            gaussian.plot(x, f, ".-", color=COLOURS[scheme], label="cell means")
            fine = np.linspace(-0.08, 0.08, 400)
            gaussian.plot(fine, exact_means(fine, h), "k--", lw=0.8, label="exact")
            gaussian.set(xlim=(-0.08, 0.08), title=f"{NAMES[scheme]}, h = {h}", xlabel="x − ut")
            yield (
                f"{scheme}: Gaussian's largest error",
                f"{np.abs(f - exact_means(x, h)).max():.2g}",
            )

            x, f = carried(bench, scheme, 0.005, square=True)
            square.plot(x, f, ".-", ms=3, color=COLOURS[scheme])
            square.plot([-0.2, -0.1, -0.1, 0.1, 0.1, 0.2], [0, 0, 1, 1, 0, 0], "k--", lw=0.8)
            square.set(xlim=(-0.2, 0.2), title=f"{NAMES[scheme]}, h = 0.005", xlabel="x − ut")
            yield (
                f"{scheme}: square wave's ∫|error|",
                f"{0.005 * np.abs(f - (np.abs(x) < 0.1)).sum():.2g}",
            )
        panels[0, 0].legend()
        for panel in panels[:, 0]:
            panel.set_ylabel("f")

    with figure("advection_order", 1, 1, height=3.4) as panel:
        for scheme, equal in EQUAL_MEMORY.items():
            widths = equal * 2.0 ** np.arange(1, -4, -1)
            runs = [(h, *carried(bench, scheme, h)) for h in widths]
            errors = np.array([np.abs(f - exact_means(x, h)).max() for h, x, f in runs])
            slope = order(widths, errors)
            panel.loglog(
                widths,
                errors,
                "o-",
                color=COLOURS[scheme],
                label=f"{NAMES[scheme]}: order {slope:.1f}",
            )
            yield f"{scheme}: order", f"{slope:.1f}"
        panel.set(
            xlabel="cell width (the n-th point of each line has the same memory)",
            ylabel="largest error",
        )
        panel.legend()
