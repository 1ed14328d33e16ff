"""The examples with fluid electrons, each beside its theory."""

from typing import Any

import numpy as np
from scipy.optimize import fsolve

from .drawing import THEORY, Findings, figure
from .examples import FOLDER, amplitude, draw_map, example, growth_rate
from .runs import Bench, Series
from .theory import hybrid_parallel
from .waves import spectrum


def hybrid(bench: Bench) -> Findings:
    with figure("hybrid", 3, 3, height=2.4, folder=FOLDER) as grid:
        waves(bench, grid[0, 0])
        yield from firehose(bench, grid[0, 1])
        yield from expansion(bench, grid[0, 2])
        yield from shock(bench, grid[1])
        yield from vortex(bench, grid[2])


def waves(bench: Bench, panel: Any) -> None:
    found = spectrum(example(bench, "hybrid_waves", long=True).fields.By, np.inf, 2)
    decades = np.log10(found.amplitude.T / found.amplitude.max()).clip(-3)
    draw_map(panel, Series(np.zeros(1), [found.k, found.omega], decades[None]), 0, "k ω log₁₀|By|")
    for sign, last in ((-1, 2), (1, 1.6)):
        numbers = np.linspace(0.1, last, 30)
        cold = numbers * (sign * np.hypot(1, numbers / 2) - numbers / 2)
        roots = [
            hybrid_parallel(k, 1 / 16, 1 / 16, 0.9 * w) for k, w in zip(numbers, cold, strict=True)
        ]
        panel.plot(numbers, np.abs(np.real(roots)), **THEORY | {"color": "c"})
    panel.set(xlim=(0, 2), ylim=(0, 4), title="hybrid_waves")


def firehose(bench: Bench, panel: Any) -> Findings:
    run, theory = example(bench, "firehose", long=True), hybrid_parallel(0.35, 4, 1.5, -0.4 + 0.2j)
    times, size = run.column("time"), amplitude(run, "By_1", "Bz_1")
    panel.semilogy(times, size)
    panel.semilogy([15, 45], 5e-4 * np.exp(theory.imag * np.array([0, 30])), **THEORY)
    panel.set(xlabel="t", ylabel="|B|", title="firehose")
    yield (
        "firehose: growth rate, and theory",
        f"{growth_rate(times, size, 15, 35):.4f}, {theory:.4f}",
    )


def expansion(bench: Bench, panel: Any) -> Findings:
    density = example(bench, "expansion").series("ion_density")
    (x,) = density.axes
    for time in (20, 40):
        panel.semilogy(x, density.at(time), label=f"t = {time}")
        panel.semilogy(x, np.exp(-x / time - 1).clip(max=1), **THEORY)
    panel.set(xlabel="x", ylabel="n", ylim=(1e-4, 2), title="expansion")
    panel.legend()
    yield (
        "expansion: density at x = 0, and 1/e",
        f"{np.interp(0, x, density.at(40)):.3f}, {1 / np.e:.3f}",
    )


def shock(bench: Bench, panels: Any) -> Findings:
    def mismatch(unknowns: list[float]) -> list[float]:
        """With γ = 2 for ions, electrons and field alike, only their total pressure counts."""
        ratio, speed = unknowns
        behind = 1.5 + (2.5 + speed) * 2.5
        ahead = (2.5 + speed) ** 2 / 2 + 2 * 1.5
        return [ratio * speed - 2.5 - speed, speed**2 / 2 + 2 * behind / ratio - ahead]

    ratio, speed = fsolve(mismatch, [2.4, 1.8])
    run = example(bench, "hybrid_shock", long=True)
    field, ions = run.series("Bz"), run.series("ion_f_x_vx")
    (x,), end = field.axes, field.times[-1]
    draw_map(panels[0], Series(np.zeros(1), [x, field.times], field.values.T[None]), 0, "x t Bz")
    panels[0].plot([0, speed * end], [0, end], **THEORY | {"color": "c"})
    panels[1].plot(x, field.values[-1])
    panels[1].plot([0, speed * end, speed * end, x[-1]], [ratio, ratio, 1, 1], **THEORY)
    panels[1].set(xlabel="x", ylabel="Bz")
    draw_map(
        panels[2],
        Series(ions.times, ions.axes, np.log10(ions.values.clip(1e-3))),
        end,
        "x vx log₁₀f",
    )
    for panel in panels:
        panel.set_title("hybrid_shock")
    fronts = [x[line > 1.5].max() for line in field.values[field.times > 4]]
    found = np.polyfit(field.times[field.times > 4], fronts, 1)[0]
    behind = field.values[-1][x < fronts[-1]].mean()
    yield "hybrid_shock: compression, and theory", f"{behind:.2f}, {ratio:.2f}"
    yield "hybrid_shock: speed, and theory", f"{found:.2f}, {speed:.2f}"


def vortex(bench: Bench, panels: Any) -> Findings:
    run, k, b = example(bench, "orszag_tang", long=True), 2 * np.pi / 32, 0.5
    field, density = run.series("Bz"), run.series("ion_density")
    (x, y), early = field.axes, field.times <= 4
    draw_map(panels[0], density, field.times[-1], "x y n")
    draw_map(panels[1], field, field.times[-1], "x y Bz", signed=True)
    shape = np.outer(np.sin(2 * k * x), np.sin(k * y))
    found = 4 * (field.values * shape).mean((1, 2))
    panels[2].plot(field.times[early], found[early], "o-", ms=3)
    panels[2].plot([0, 4], [0, -4 * 3 * k**2 * b**2], **THEORY)
    panels[2].set(xlabel="t", ylabel="the Hall term's mode of Bz")
    for panel in panels:
        panel.set_title("orszag_tang")
    yield (
        "orszag_tang: first rate of Bz, and theory",
        f"{found[1] / field.times[1]:.3e}, {-3 * k**2 * b**2:.3e}",
    )
    yield (
        "orszag_tang: energy error, div B",
        f"{run.energy_error():.1e}, {run.column('div_b_error').max():.1e}",
    )
