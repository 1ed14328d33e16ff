"""The examples with sources, electrodes, collisions between species and three axes."""

import numpy as np
from scipy.constants import elementary_charge, epsilon_0
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.special import erf, erfcx

from .drawing import THEORY, Findings, figure
from .examples import FOLDER, amplitude, draw_map, example, growth_rate
from .runs import Array, Bench


def hot_diode(density: float, voltage: float, gap: float) -> tuple[float, Array, Array]:
    """Langmuir's current, x and potential, for a cathode at unit temperature."""

    def profile(dip: float) -> tuple[Array, Array]:
        sides = []
        for height, sign in ((dip, -1), (dip + voltage, 1)):
            root = np.linspace(0, height**0.5, 4000)
            share = erfcx(root) if sign > 0 else np.exp(root**2) * (1 + erf(root))
            charge = density / 2 * np.exp(-dip) * share
            field = np.sqrt(2 * cumulative_trapezoid(2 * root * charge, root))
            slope = np.append((2 / charge[0]) ** 0.5, 2 * root[1:] / field)
            sides.append((sign * cumulative_trapezoid(slope, root, initial=0), root**2 - dip))
        x, potential = (np.append(near[::-1], far) for near, far in zip(*sides, strict=True))
        return x - x[0], potential

    dip = brentq(lambda dip: profile(dip)[0][-1] - gap, 0.01, 10)
    return density * np.exp(-dip) / (2 * np.pi) ** 0.5, *profile(dip)


def devices(bench: Bench) -> Findings:
    with figure("devices", 2, 2, height=2.4, folder=FOLDER) as ((sheath, diode), (ohm, cube)):
        potential = example(bench, "steady_sheath", long=True).series("potential")
        fall, drop = potential.values[-1] - potential.values[-1][0], 3.558
        sheath.plot(*potential.axes, fall)
        sheath.plot([40, 60], [-drop] * 2, **THEORY)
        sheath.set(xlabel="x", ylabel="potential", title="steady_sheath")
        yield "steady_sheath: drop in potential, and theory", f"{-fall[-1]:.3f}, {drop:.3f}"

        run, (current, x, expected) = example(bench, "diode", long=True), hot_diode(10, 50, 20)
        potential, times = run.series("potential"), run.column("time")
        diode.plot(*potential.axes, potential.values[-1])
        diode.plot(x, expected, **THEORY)
        diode.set(xlabel="x", ylabel="potential", title="diode")
        found = np.polyfit(
            times[times > 30], run.column("electron_number_out_x_upper")[times > 30], 1
        )[0]
        yield "diode: current, and theory", f"{found:.4f}, {current:.4f}"

        run = example(bench, "resistivity")
        heat, flow = (
            run.series("electron_pressure_xx"),
            -run.column("electron_momentum_x"),
        )
        expected = 0.05 * heat.values**1.5
        ohm.plot(run.column("time"), flow)
        ohm.plot(heat.times, expected, **THEORY)
        ohm.set(xlabel="t", ylabel="current", title="resistivity")
        yield "resistivity: last current, and theory", f"{flow[-1]:.4f}, {expected[-1]:.4f}"

        run = example(bench, "cube", long=True)
        times, size = run.column("time"), amplitude(run, "Ex_1_1_1")
        peaks = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] > size[2:])) + 1
        cube.semilogy(times, size)
        cube.semilogy(times, size[peaks[1]] * np.exp(-0.1534 * (times - times[peaks[1]])), **THEORY)
        cube.set(xlabel="t", ylabel="|Ex_1_1_1|", title="cube")
        yield (
            "cube: damping rate, and theory",
            f"{growth_rate(times[peaks], size[peaks], 4, 15):.4f}, -0.1534",
        )


def probe(bench: Bench) -> Findings:
    """Sagdeev's integral for cold ions gives the field at each potential, in units of Te."""
    run, temperature, mach = example(bench, "probe_si"), 3.0, 1.3
    debye = (epsilon_0 * temperature / (1e16 * elementary_charge)) ** 0.5
    potential, field = run.series("potential"), run.series("Ex").values[-1]
    depth = np.linspace(10, 1e-3, 4000)
    slope = np.sqrt(2 * (mach**2 * (np.sqrt(1 + 2 * depth / mach**2) - 1) + np.expm1(-depth)))
    x = -debye * cumulative_trapezoid(1 / slope, depth, initial=0)
    with figure("probe_si", 1, 2, height=2.6, folder=FOLDER) as (ions, drop):
        draw_map(ions, run.series("argon_f"), 3e-6, "x vx f")
        ions.set(xlabel="x (m)", ylabel="vx (m/s)", xticks=[0, 1e-3, 2e-3, 3e-3])
        drop.plot(*potential.axes, potential.values[-1])
        drop.plot(x, -temperature * depth, **THEORY)
        drop.set(xlabel="x (m)", ylabel="potential (V)")
    expected = -temperature / debye * slope[0]
    yield "probe_si: field at the probe in V/m, and theory", f"{field[0]:.0f}, {expected:.0f}"
