"""Landau damping and the two-stream instability."""

import numpy as np
from scipy.optimize import curve_fit

from .drawing import COLOURS, NAMES, Findings, figure
from .runs import Array, Bench, Run
from .theory import langmuir

VARIANTS = {
    "the paper's closure": ["numerics.closure=midpoint"],
    "Gauss closure (default)": [],
    "Gauss closure, quartic": ["numerics.space_scheme=quartic"],
}


def damped(time: Array, a: float, b: float, omega: float, gamma: float) -> Array:
    return np.exp(gamma * time) * (a * np.cos(omega * time) + b * np.sin(omega * time))


def landau(bench: Bench) -> Findings:
    root = langmuir(0.5)
    yield "theory", f"ω = {root.real:.5f}, γ = {root.imag:.5f}"
    with figure("landau", 1, 1, height=3.4) as panel:
        for index, (label, settings) in enumerate(VARIANTS.items()):
            run = bench.run(f"landau_{index}", "landau", *settings)
            time, field = run.column("time"), run.column("Ex_1_im")
            field /= field[0]
            panel.semilogy(time, np.abs(field), ["-", "-", ":"][index], lw=1, label=label)
            linear, late = (time > 8) & (time < 22), time > 30
            fit, _ = curve_fit(damped, time[linear], field[linear], (1, 0, root.real, root.imag))
            peak = np.abs(field[late]).max()
            onset = time[late][np.argmax(np.abs(field[late]) > peak / 2)]
            yield (
                label,
                f"ω = {fit[2]:.5f}, γ = {fit[3]:.5f}; returns at t = {onset:.1f} to {peak:.2g}",
            )
        panel.semilogy(time, 0.74 * np.exp(root.imag * time), "k--", lw=1, label="linear rate")
        panel.set(xlabel="t ω_p", ylabel="|E| / E(0)", ylim=(1e-5, 2), xlim=(0, 60))
        panel.legend(loc="lower left")


def entropy(run: Run) -> Array:
    """∫ f (1 − f), the paper's measure."""
    return run.column("electron_number") - run.column("electron_l2")


def two_stream(bench: Bench) -> Findings:
    def run(scheme: str, cells: int, closure: str = "midpoint") -> Run:
        settings = [f"numerics.velocity_scheme={scheme}", f"numerics.closure={closure}"]
        name = f"two_stream_{scheme}_{cells}_{closure}"
        return bench.run(name, "two_stream", f"species.electron.vx.cells={cells}", *settings)

    with figure("two_stream", 2, 2, height=2.6, x=True, y=True) as panels:
        for column, scheme in enumerate(("mma", "csl2")):
            series = run(scheme, 128).series("electron_f")
            for row, time in enumerate((25, 50)):
                panel = panels[row, column]
                image = panel.pcolormesh(
                    *series.axes, series.at(time).T, vmin=0, vmax=0.32, cmap="magma"
                )
                panel.set(title=f"{NAMES[scheme]}, 128 cells, t = {time}", xlabel="x", ylabel="v")
                panel.label_outer()
        panel.figure.colorbar(image, ax=panels, label="f")

    with figure("two_stream_cut", 1, 1) as panel:
        for scheme, cells, style in (("csl2", 64, "--"), ("csl2", 128, "-"), ("mma", 64, ".-")):
            series = run(scheme, cells).series("electron_f")
            cut = series.at(50)[np.abs(series.axes[0] - 4).argmin()]
            panel.plot(
                series.axes[1],
                cut,
                style,
                lw=1,
                color=COLOURS[scheme],
                label=f"{NAMES[scheme]}, {cells}",
            )
        panel.set(xlabel="v", ylabel="f at x = 4, t = 50")
        panel.legend()

    with figure("two_stream_conservation", 1, 3) as (energy, disorder, final):
        for scheme, closure in (("mma", "midpoint"), ("mma", "gauss"), ("csl2", "midpoint")):
            name = NAMES[scheme] + (", Gauss closure" if closure == "gauss" else "")
            colour = "#56b4e9" if closure == "gauss" else COLOURS[scheme]
            errors = []
            for cells, style in ((32, ":"), (64, "--"), (128, "-")):
                one = run(scheme, cells, closure)
                change = one.column("total_energy") / one.column("total_energy")[0] - 1
                rise = entropy(one) / entropy(one)[0] - 1
                label = f"{cells} cells" if scheme == "csl2" else None
                energy.plot(one.column("time"), change, style, color=colour, label=label)
                disorder.plot(one.column("time"), rise, style, color=colour)
                errors.append(abs(change[-1]))
                found = f"energy {change[-1]:+.1e} ({one.energy_error():.1e} with the ledger), entropy {rise[-1]:+.2%}"
                yield f"{name}, {cells} cells", found
            final.loglog([32, 64, 128], errors, "o-", color=colour, label=name)
        energy.set(xlabel="t", ylabel="relative change of the energy")
        disorder.set(xlabel="t", ylabel="relative change of ∫ f (1 − f)")
        final.set(xlabel="velocity cells", ylabel="|change of the energy| at t = 75")
        final.set_xticks([32, 64, 128], ["32", "64", "128"])
        final.set_xticks([], minor=True)
        energy.legend()
        final.legend()
