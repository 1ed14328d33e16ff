"""Linear waves in a hot Maxwellian plasma, with ε₀ = c = 1."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import newton
from scipy.special import ive, wofz

from .runs import Array

HARMONICS = 60


def langmuir(k: float) -> complex:
    """ω + iγ, for ω_p = σ = 1."""

    def dielectric(omega: complex) -> complex:
        zeta = omega / (k * 2**0.5)
        return complex(1 + (1 + 1j * np.pi**0.5 * zeta * wofz(zeta)) / k**2)

    return complex(newton(dielectric, (1 + 3 * k * k) ** 0.5 - 0.1j))


@dataclass
class Species:
    """Of density 1."""

    charge: float
    mass: float
    temperature: float


def perpendicular_roots(plasma: list[Species], field: float, k: float, omega: Array) -> Array:
    """The frequencies within `omega` of the waves with k and E across B."""
    xx, xy, yy = np.ones_like(omega), np.zeros_like(omega), 1 - (k / omega) ** 2
    n = np.arange(-HARMONICS, HARMONICS + 1)[:, None]
    poles = np.zeros(len(omega) - 1, dtype=bool)
    for species in plasma:
        gyration = species.charge * field / species.mass
        size = k * k * species.temperature / species.mass / gyration**2
        bessel = ive(n, size)
        slope = (ive(n - 1, size) + ive(n + 1, size)) / 2 - bessel
        response = species.charge**2 / species.mass / (omega * (omega - n * gyration))
        xx -= (response * n * n * bessel / size).sum(0)
        yy -= (response * (n * n * bessel / size - 2 * size * slope)).sum(0)
        xy += (response * n * slope).sum(0)
        poles |= np.diff(np.floor(omega / gyration)) != 0
    determinant = xx * yy - xy * xy
    crossings = np.flatnonzero((determinant[:-1] * determinant[1:] < 0) & ~poles)
    before, after = determinant[crossings], determinant[crossings + 1]
    roots: Array = omega[crossings] + np.diff(omega)[crossings] * before / (before - after)
    return roots
