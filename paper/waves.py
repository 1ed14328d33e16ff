"""The spectrum of waves across a magnetic field."""

from typing import Any

import numpy as np

from .drawing import Findings, figure
from .runs import Array, Bench, Series
from .theory import Species, perpendicular_roots

FIELD, TEMPERATURE = 0.5, 0.005
ELECTRONS, PROTONS = Species(-1, 1, TEMPERATURE), Species(1, 16, TEMPERATURE)
HALF_WAY = 723.4


def spectrum(series: Series, end: float, padding: int = 1) -> tuple[Array, Array, Array]:
    """k, ω, and the amplitude of Ex in both directions together, by ω and k."""
    interval = series.times[1] - series.times[0]
    on_schedule = np.isclose(series.times, interval * np.arange(len(series.times)))
    values = series.values[on_schedule & (series.times <= end)]
    # Noise in the density leaves a static field, which would hide the slowest waves.
    values = (values - values.mean(0)) * np.hanning(len(values))[:, None]
    size = padding * len(values)
    power = np.abs(np.fft.fft(np.fft.rfft(values, axis=1), size, axis=0)) ** 2
    both = (power + np.roll(power[::-1], 1, axis=0))[: size // 2]
    k = 2 * np.pi * np.fft.rfftfreq(values.shape[1], series.axes[0][1] - series.axes[0][0])
    return k, 2 * np.pi * np.arange(size // 2) / (size * interval), np.sqrt(both)


def show(
    panel: Any, series: Series, end: float, species: Species, limits: tuple[float, float]
) -> None:
    """In the gyroradius and gyration frequency of `species`, with theory's roots as dots."""
    k, omega, amplitude = spectrum(series, end, padding=2)
    gyration = FIELD / species.mass
    radius = (2 * TEMPERATURE / species.mass) ** 0.5 / gyration
    columns, rows = k * radius <= limits[0], omega / gyration <= limits[1]
    shown = amplitude[rows][:, columns]
    levels = np.log10(shown / shown.max() + 1e-12)
    image = panel.pcolormesh(
        k[columns] * radius, omega[rows] / gyration, levels, vmin=-4, vmax=0, cmap="magma"
    )
    trial = gyration * (np.arange(4000) + 0.371) * limits[1] / 4000
    for wave_number in np.linspace(0, limits[0], 31)[1:] / radius:
        roots = perpendicular_roots([ELECTRONS, PROTONS], FIELD, wave_number, trial)
        if species is ELECTRONS:
            # A root clings to every proton harmonic, and carries nothing on this scale.
            alone = perpendicular_roots([ELECTRONS], FIELD, wave_number, trial)
            roots = roots[np.abs(roots[:, None] - alone).argmin(0)]
        panel.plot(
            np.full_like(roots, wave_number * radius),
            roots / gyration,
            "o",
            ms=2,
            mew=0,
            color="#5ff",
        )
    name = "e" if species is ELECTRONS else "p"
    panel.set(
        xlabel=f"k r_{name}", ylabel=f"ω / ω_g{name}", xlim=(0, limits[0]), ylim=(0, limits[1])
    )
    panel.figure.colorbar(image, ax=panel, label="log₁₀ |Ex(k, ω)|")


def branch_error(
    series: Series, end: float, species: Species, modes: range, harmonics: range
) -> float:
    """The median relative distance of the strongest line between two harmonics from a root."""
    k, omega, amplitude = spectrum(series, end, padding=8)
    gyration, errors = FIELD / species.mass, []
    for mode in modes:
        for n in harmonics:
            band = (omega > n * gyration) & (omega < (n + 1) * gyration)
            line = omega[band][amplitude[band, mode].argmax()]
            trial = gyration * (n + (np.arange(4000) + 0.371) / 4000)
            roots = perpendicular_roots([ELECTRONS, PROTONS], FIELD, k[mode], trial)
            harmonic = roots * PROTONS.mass / FIELD
            free = roots[np.abs(harmonic - np.round(harmonic)) > 0.02]
            errors += [np.abs(line / free - 1).min()] if len(free) else []
    return float(np.median(errors))


def draw(bench: Bench) -> Findings:
    vlasov = bench.run("perpendicular_waves", "perpendicular_waves", long=True)
    settings = [
        "numerics.velocity_scheme=pic",
        "numerics.particles_per_cell=5000",
        f"time.end={HALF_WAY}",
    ]
    particles = bench.run("perpendicular_waves_pic", "perpendicular_waves", *settings, long=True)
    field = vlasov.series("fields", "E/x")
    with figure("perpendicular_waves", 1, 2, height=4.0) as panels:
        for panel, run, name in zip(panels, (vlasov, particles), ("MMA", "PIC"), strict=True):
            if not run.folder.exists():
                show(panel, field, HALF_WAY, ELECTRONS, (0.6, 4))
                panel.set_title("X and Z modes")
                continue
            series = run.series("fields", "E/x")
            show(panel, series, HALF_WAY, ELECTRONS, (5, 5))
            panel.set_title(
                f"{name}, to t = {min(series.times[-1], HALF_WAY):.0f}; dots are theory"
            )
            error = branch_error(series, HALF_WAY, ELECTRONS, range(10, 70, 6), range(1, 4))
            yield f"{name}: electron Bernstein lines from theory", f"{error:.1e}"
            yield f"{name}: energy error to t = {series.times[-1]:.1f}", f"{run.energy_error():.1e}"
    with figure("ion_waves", 1, 2, height=3.6) as (slow, long):
        show(slow, field, np.inf, PROTONS, (6, 6))
        slow.set_title(f"Ion Bernstein and lower-hybrid waves, to t = {field.times[-1]:.0f}")
        show(long, field, np.inf, ELECTRONS, (0.6, 4))
        long.set_title("X and Z modes")
    yield (
        "MMA: ion Bernstein lines from theory",
        f"{branch_error(field, np.inf, PROTONS, range(4, 20, 2), range(1, 4)):.1e}",
    )
    lost = vlasov.column("lost_energy")[-1] / vlasov.column("total_energy")[0]
    yield "MMA: energy that left the velocity box", f"{lost:.1e}"
