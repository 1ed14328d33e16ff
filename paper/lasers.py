"""The relativistic examples, each beside its theory."""

from typing import Any

import numpy as np

from .drawing import THEORY, Findings, figure
from .examples import FOLDER, amplitude, draw_map, example, growth_rate
from .runs import Bench, Run
from .theory import beams


def growth(panel: Any, run: Run, mode: str, window: tuple[float, float], rate: float) -> Findings:
    times, size, name = run.column("time"), amplitude(run, mode), run.folder.name
    panel.semilogy(times, size)
    start = 4 * np.interp(window[0], times, size)
    panel.semilogy(window, [start, start * np.exp(rate * (window[1] - window[0]))], **THEORY)
    panel.set(xlabel="t", ylabel=f"|{mode}|", title=name)
    yield f"{name}: growth rate, and theory", f"{growth_rate(times, size, *window):.4f}, {rate:.4f}"


def lasers(bench: Bench) -> Findings:
    with figure("lasers", 2, 3, height=2.4, folder=FOLDER) as (rates, pictures):
        run = example(bench, "relativistic_beams")
        yield from growth(rates[0], run, "Ex_1", (50, 70), beams(0.3, [1.5], 0.02, 0.15))
        draw_map(pictures[0], run.series("electron_f"), 100, "x ux f")
        pictures[0].set_title("relativistic_beams")
        run = example(bench, "pair_filaments", long=True)
        yield from growth(rates[1], run, "Bz_1", (16, 24), beams(1, [0, 1], 0.1, 0.3))
        draw_map(pictures[1], run.series("electron_f_vx_vy"), 40, "ux uy f")
        pictures[1].set_title("pair_filaments")

        k, heat = 1.21, 0.0025
        rate = 3 * k * 0.05 / 4 / ((1 + k * k) * (1 + 27 * k * k * heat)) ** 0.25
        yield from growth(rates[2], example(bench, "raman", long=True), "Ex_3", (80, 160), rate)

        run, panel = example(bench, "wakefield", long=True), pictures[2]
        wake, light = run.series("Ex"), run.series("Ey")
        (x,), size = wake.axes, np.pi**0.5 / 4 * 0.25**2 * 1.5 * np.exp(-(1.5**2) / 4)
        behind = (x > 3) & (x < 19)
        panel.plot(x, light.values[-1] / 50, lw=0.5, color="0.6", label="Ey / 50")
        panel.plot(x, wake.values[-1], label="Ex")
        delay = wake.times[-1] - 6 - x[behind] / (1 - 1 / 36) ** 0.5
        panel.plot(x[behind], size * np.cos(delay), **THEORY)
        panel.set(xlabel="x", ylim=(-0.045, 0.03), title="wakefield")
        panel.legend(loc="lower left", ncols=2)
        found = np.ptp(wake.values[-1][behind]) / 2
        yield "wakefield: amplitude, and theory", f"{found:.4f}, {size:.4f}"
