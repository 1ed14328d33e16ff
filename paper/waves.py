"""The spectrum of waves across a magnetic field."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

import vlamma

from .drawing import Findings, figure
from .runs import Array, Bench, Run
from .theory import Species, cold_frequencies, perpendicular_roots

DECK = "perpendicular_waves"
FIELD, TEMPERATURE = 0.5, 0.005
ELECTRONS, PROTONS = Species(-1, 1, TEMPERATURE), Species(1, 16, TEMPERATURE)
COLD = cold_frequencies(ELECTRONS, PROTONS, FIELD)
ALFVEN_SPEED = FIELD / (ELECTRONS.mass + PROTONS.mass) ** 0.5
HALF_WAY = 723.4
PARTICLES = ("numerics.velocity_scheme=pic", "numerics.particles_per_cell=5000")


@dataclass
class Spectrum:
    """The amplitude of waves in both directions together, by ω and k."""

    k: Array
    omega: Array
    amplitude: Array


def spectrum(field: xr.DataArray, end: float, padding: int) -> Spectrum:
    # A run that was stopped and resumed may also have a file at that step.
    on_schedule = field.step % (field.step[1] - field.step[0]) == 0
    found = vlamma.spectrum(field[on_schedule & (field.time <= end)], padding=padding)
    still = found.sizes["kx"] // 2
    modes = np.arange(still + 1)
    ways = [found.values.take(still + sign * modes, axis=1, mode="wrap") for sign in (1, -1)]
    return Spectrum(modes * found.kx.values[still + 1], found.omega.values, np.hypot(*ways))


def trial_frequencies(low: float, high: float) -> Array:
    """Off the harmonics, where the response has poles."""
    return low + (high - low) * (np.arange(4000) + 0.371) / 4000


def hot_roots(k: float, trial: Array, species: Species) -> Array:
    """The frequencies of theory, on the scale of `species`."""
    if species is PROTONS:
        return perpendicular_roots([ELECTRONS, PROTONS], FIELD, k, trial)
    # A root clings to every sharp proton harmonic, and carries nothing on this scale.
    plasma = [ELECTRONS, replace(PROTONS, blur=0.5)]
    return perpendicular_roots(plasma, FIELD, k, trial[trial > FIELD])


def show(panel: Any, waves: Spectrum, species: Species, limits: tuple[float, float]) -> None:
    """In the gyroradius and gyration frequency of `species`, with theory's roots as dots."""
    gyration = FIELD / species.mass
    radius = (2 * TEMPERATURE / species.mass) ** 0.5 / gyration
    k, omega = waves.k * radius, waves.omega / gyration
    columns, rows = k <= 1.05 * limits[0], omega <= 1.05 * limits[1]
    shown = waves.amplitude[rows][:, columns]
    levels = np.log10(shown / shown.max() + 1e-12)
    # The run lasts seven proton gyrations, so on their scale the window's leakage fills the rest.
    floor = -5 if species is ELECTRONS else -3
    image = panel.pcolormesh(k[columns], omega[rows], levels, vmin=floor, vmax=0, cmap="magma")
    trial = trial_frequencies(0, gyration * limits[1])
    for mode in np.flatnonzero(columns)[1 :: max(1, columns.sum() // 30)]:
        roots = hot_roots(waves.k[mode], trial, species) / gyration
        panel.plot(np.full_like(roots, k[mode]), roots, "o", ms=2.2, mew=0, color="#5ff")
    guide = {"color": "white", "lw": 0.6}
    for label, frequency in COLD.items():
        if frequency < gyration * limits[1]:
            panel.axhline(frequency / gyration, ls=(0, (6, 6)), **guide)
            place = (0.99 * limits[0], frequency / gyration)
            panel.text(*place, label, color="white", size=7, ha="right", va="bottom")
    speed = 1 if species is ELECTRONS else ALFVEN_SPEED
    panel.plot(k, speed * waves.k / gyration, ls="-.", **guide)
    name = "e" if species is ELECTRONS else "p"
    panel.set(
        xlabel=f"k r_{name}", ylabel=f"ω / ω_g{name}", xlim=(0, limits[0]), ylim=(0, limits[1])
    )
    panel.figure.colorbar(image, ax=panel, label="log₁₀ |Ex(k, ω)| / its peak")


def line(waves: Spectrum, species: Species, mode: int, band: tuple[float, float]) -> Array:
    """The strongest line in a band, and the root nearest it, in gyration frequencies."""
    gyration = FIELD / species.mass
    low, high = gyration * np.array(band)
    within = (waves.omega > low) & (waves.omega < high)
    found = waves.omega[within][waves.amplitude[within, mode].argmax()]
    roots = hot_roots(waves.k[mode], trial_frequencies(low, high), species)
    return np.array([found, roots[np.abs(roots - found).argmin()]]) / gyration


def bernstein_error(waves: Spectrum, species: Species, modes: range) -> str:
    """Of the strongest line above each of the first three harmonics."""
    lines = [line(waves, species, mode, (n, n + 1)) for mode, n in product(modes, (1, 2, 3))]
    errors = [abs(found / root - 1) for found, root in lines]
    return f"median {np.median(errors):.1e}, worst {max(errors):.1e}, of {len(errors)} lines"


def background(waves: Spectrum) -> float:
    """The median amplitude over the peak, where theory has no wave: 4.4 to 4.8 ω_ge."""
    harmonic = waves.omega / FIELD
    empty = waves.amplitude[(harmonic > 4.4) & (harmonic < 4.8), 10:70]
    return float(np.median(empty) / waves.amplitude[harmonic > 1, 10:70].max())


def energy_error(run: Run) -> str:
    energy = run.column("total_energy")
    return f"{np.abs(energy / energy[0] - 1).max():.1e}; with the ledger {run.energy_error():.1e}"


def ion_waves(run: Run) -> Findings:
    field = run.fields.Ex
    end = float(field.time[-1])
    with figure("ion_waves", 1, 2, height=4.0) as (slow, long):
        waves = spectrum(field, end, padding=2)
        show(slow, waves, PROTONS, (8, 7))
        slow.set_title(f"Ion Bernstein and lower-hybrid waves, to t = {end:.0f}")
        show(long, waves, ELECTRONS, (0.6, 4))
        long.set_title("X and Z modes")
    waves = spectrum(field, end, padding=8)
    yield "MMA: ion Bernstein", bernstein_error(waves, PROTONS, range(12, 32, 2))
    for branch, species, wave, band in (
        ("X mode", ELECTRONS, 4, (2.5, 3.5)),
        ("Z mode", ELECTRONS, 4, (1.5, 1.95)),
        ("lower-hybrid branch", PROTONS, 8, (3, 4)),
    ):
        found, root = line(waves, species, wave, band)
        k = waves.k[wave]
        yield f"MMA: {branch} at k = {k:.2f}", f"{found:.4f} ω_g, theory {root:.4f}"
    yield "MMA: energy error", energy_error(run)


def draw(bench: Bench) -> Findings:
    runs = {
        "MMA": bench.run(DECK, DECK, long=True),
        "PIC": bench.run(f"{DECK}_pic", DECK, *PARTICLES, f"time.end={HALF_WAY}", long=True),
    }
    with figure("perpendicular_waves", 1, 2, height=4.0) as panels:
        for panel, (name, run) in zip(panels, runs.items(), strict=True):
            field = run.fields.Ex
            show(panel, spectrum(field, HALF_WAY, padding=2), ELECTRONS, (5, 5))
            panel.set_title(f"{name}, to t = {min(float(field.time[-1]), HALF_WAY):.0f}")
            waves = spectrum(field, HALF_WAY, padding=8)
            yield f"{name}: electron Bernstein", bernstein_error(waves, ELECTRONS, range(16, 76, 6))
            yield f"{name}: background between the lines", f"{background(waves):.1e}"
    yield "PIC: energy error", energy_error(runs["PIC"])
    yield from ion_waves(runs["MMA"])
