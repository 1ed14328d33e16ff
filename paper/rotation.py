"""A Gaussian turned hundreds of times."""

import numpy as np
from scipy.optimize import least_squares

from .drawing import COLOURS, NAMES, Findings, figure, order
from .runs import Array, Bench, Series

# The cells and the step, in π, of each scheme at equal memory.
GRIDS = {"mma": (34, 0.004), "csl2": (42, 0.004), "pfc": (84, 0.002)}
SHAPES = {
    "round": [],
    "elliptic": ["constants.sigma_y=0.15"],
    "drifting": ["constants.x0=-0.05", "constants.y0=0.1"],
}
LEVELS = [0.01, 0.03, 0.1, 0.25, 0.5, 0.7, 0.9]
TURN = 2 * np.pi


def turned(
    bench: Bench, shape: str, scheme: str, scale: float = 1, turns: int = 300, bare: bool = False
) -> Series:
    """`scale` refines the grid and the step together; `bare` leaves out the ring filter."""
    cells, step = GRIDS[scheme]
    cells = 2 * round(cells * scale / 2)
    settings = [f"numerics.velocity_scheme={scheme}", f"constants.cells={cells}", *SHAPES[shape]]
    settings += [f"time.dt=2*pi/{round(2 * scale / step)}", f"time.end={turns}*2*pi"]
    settings += ["numerics.ring_filter=false", "numerics.stop_on_growth=false"] * bare
    name = f"rotation_{shape}_{scheme}_{cells}_{turns}{'_bare' * bare}"
    return bench.run(name, "rotation", *settings).series("tracer_f")


def mean_error(series: Series, turns: int) -> float:
    return float(np.abs(series.at(turns * TURN) - series.values[0]).mean())


def core_error(series: Series) -> float:
    """Within 3.5 σ of the drift. Beyond 4 σ the turn takes f out of the box, on any grid."""
    x, y = np.meshgrid(*series.axes, indexing="ij")
    return float(
        np.abs(series.values[-1] - series.values[0])[np.hypot(x + 0.05, y - 0.1) < 0.35].mean()
    )


def widths(series: Series) -> Array:
    """σx and σy of the best Gaussian at each time, less the cell's own width."""
    x, y = np.meshgrid(*series.axes, indexing="ij")

    def misfit(trial: Array, f: Array) -> Array:
        peak, x0, y0, wide, high = trial
        return np.ravel(peak * np.exp(-(((x - x0) / wide) ** 2 + ((y - y0) / high) ** 2) / 2) - f)

    guess = (1, 0, 0, 0.1, 0.1)
    fits = np.array([least_squares(misfit, guess, args=(f,), method="lm").x for f in series.values])
    found: Array = np.sqrt(fits[:, 3:] ** 2 - (series.axes[0][1] - series.axes[0][0]) ** 2 / 12)
    return found


def harris_electrons(bench: Bench) -> Findings:
    """The Harris sheet's electron grid and step alone, as they are outside the sheets."""
    cases = {
        "MMA, 32²": ("mma", 32, 0.5, "-"),
        "CIP-CSL2, 40²": ("csl2", 40, 0.5, "-"),
        "CIP-CSL2, twice the box": ("csl2", 80, 1, ":"),
    }
    with figure("harris_electrons", 1, 2, height=2.7) as (cut, history):
        for label, (scheme, cells, reach, style) in cases.items():
            settings = [f"numerics.velocity_scheme={scheme}", f"constants.cells={cells}"]
            settings += ["time.dt=0.002*pi", "time.end=100*2*pi"]
            settings += ["species.tracer.f=exp(-(vx^2 + vy^2) / 0.1^2)"]
            for axis in ("vx", "vy"):
                settings += [f"species.tracer.{axis}.lower={-reach}"]
                settings += [f"species.tracer.{axis}.upper={reach}"]
            run = bench.run(f"harris_electrons_{cells}", "rotation", *settings)
            f, energy = run.series("tracer_f"), run.column("tracer_energy")
            rise, look = energy / energy[0] - 1, {"color": COLOURS[scheme], "ls": style}
            cut.plot(f.axes[0] / 0.1, f.values[-1, :, cells // 2], **look)
            history.plot(run.column("time") / TURN, 100 * rise, label=label, **look)
            fitted = (widths(f)[-1, 0] / widths(f)[0, 0]) ** 2 - 1
            yield f"{label}: pressure; fitted temperature", f"{rise[-1]:+.2%}; {fitted:+.2%}"
        cut.set(xlabel="vx / v_th", ylabel="f after 100 gyrations", xlim=(-5, 5))
        history.set(xlabel="gyrations", ylabel="change in pressure, %")
        history.legend()


def draw(bench: Bench) -> Findings:
    for shape in SHAPES:
        with figure(f"rotation_{shape}", 2, 3, height=2.8, x=True, y=True) as panels:
            for column, scheme in enumerate(GRIDS):
                series = turned(bench, shape, scheme)
                for panel, turns in zip(panels[:, column], (50, 300), strict=True):
                    panel.contour(
                        *series.axes, series.values[0].T, LEVELS, colors="0.75", linewidths=2
                    )
                    panel.contour(
                        *series.axes,
                        series.at(turns * TURN).T,
                        LEVELS,
                        colors=COLOURS[scheme],
                        linewidths=0.9,
                    )
                    title = f"{NAMES[scheme]}, {GRIDS[scheme][0]}², {turns} turns"
                    panel.set(title=title, xlabel="x", ylabel="y", aspect=1)
                    panel.label_outer()
                yield (
                    f"{shape}, {scheme}: mean error at 50, 300",
                    f"{mean_error(series, 50):.1e}, {mean_error(series, 300):.1e}",
                )

    with figure("rotation_widths", 1, 2, y=True) as panels:
        for scheme in GRIDS:
            series = turned(bench, "drifting", scheme)
            found = widths(series)
            for panel, width, axis in zip(panels, found.T, "xy", strict=True):
                panel.plot(series.times / TURN, width, color=COLOURS[scheme], label=NAMES[scheme])
                panel.set(xlabel="turns", ylabel=f"σ{axis}")
            yield (
                f"{scheme}: growth of σx, σy",
                ", ".join(f"{g:+.2%}" for g in found[-1] / found[0] - 1),
            )
        panels[0].legend()

    with figure("rotation_order", 1, 2, height=3.2) as (by_width, by_time):
        for scheme in GRIDS:
            all_series = [
                turned(bench, "drifting", scheme, scale, 50) for scale in (0.5, 0.7, 1, 1.4, 2)
            ]
            cell_widths = np.array([1 / len(series.axes[0]) for series in all_series])
            errors = np.array([core_error(series) for series in all_series])
            slope = order(cell_widths, errors)
            by_width.loglog(
                cell_widths,
                errors,
                "o-",
                color=COLOURS[scheme],
                label=f"{NAMES[scheme]}: order {slope:.1f}",
            )
            yield (
                f"{scheme}: order, and core error at equal memory",
                f"{slope:.1f}, {errors[2]:.1e}",
            )
        by_width.set(xlabel="cell width", ylabel="mean error in the core, 50 turns, drifting")
        for bare, label in ((True, "as in the paper"), (False, "with the ring filter (default)")):
            series = turned(bench, "round", "mma", turns=1000, bare=bare)
            counts = range(10, 1001, 10)
            by_time.semilogy(counts, [mean_error(series, count) for count in counts], label=label)
            yield (
                f"mma {label}: error at 50, 300, 1000",
                ", ".join(f"{mean_error(series, n):.1e}" for n in (50, 300, 1000)),
            )
        by_time.set(xlabel="turns", ylabel="mean error of MMA, round")
        by_width.set_xticks([0.005, 0.01, 0.02, 0.05], ["0.005", "0.01", "0.02", "0.05"])
        by_width.set_xticks([], minor=True)
        by_width.legend()
        by_time.legend()
