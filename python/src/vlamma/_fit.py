"""The frequency and growth rate of one mode."""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ._error import Error

_POOR_MISFIT = 0.3


@dataclass(frozen=True)
class Fit:
    """
    Attributes:
        frequency: ω, in radians for each unit of time. It is negative only for a complex mode that
            mostly travels against its k.
        growth_rate: γ of the amplitude, which is negative for damping.
        misfit: The root mean square of what is left over, relative to the signal.
    """

    frequency: float
    growth_rate: float
    misfit: float


def fit(signal: xr.DataArray) -> Fit:
    """Fit exp(γt) (a exp(−iωt) + b exp(iωt)) to a real or complex signal against time.

    That is a standing, travelling or purely growing mode. Select the times in which it alone
    shows: all count alike, however small the signal is then. A poor fit gives a warning.
    """
    if signal.dims != ("time",) or "time" not in signal.coords:
        raise Error(f"a fit needs an array with the one axis time, not {list(signal.dims)}")
    time, values = signal["time"].values, signal.values
    if time.size < 8 or not (np.diff(time) > 0).all():
        raise Error("a fit needs at least 8 times, in rising order")
    if not np.isfinite(values).all():
        raise Error("a fit needs finite values; select the times that have them")

    # With the span and the signal's size as units, no tolerance below depends on the user's.
    span = float(time[-1] - time[0])
    time = (time - time[0]) / span - 0.5
    early, late = np.abs(values[time < 0]).max(), np.abs(values[time >= 0]).max()
    if not (early and late):
        raise Error("there is nothing to fit: the signal is zero for half of the time or more")
    values, growth = values / max(early, late), 2 * (np.log(late) - np.log(early))

    level = values * np.exp(-growth * time)
    peak = _strongest_frequency(time, level)
    best = _refine(time, level, peak if np.iscomplexobj(values) else 0, pair=False)
    # Below a period or so, the transform cannot tell a frequency from none.
    starts = [abs(peak)] if abs(peak) > 4 * np.pi else [abs(peak), 1, 3, 6]
    pairs = (_refine(time, level, start, pair=True) for start in starts)
    pair = min(pairs, key=lambda trial: trial.misfit)
    # Part of a slow oscillation can mimic any bend in a growth, so it has to fit far better.
    if best.misfit > 1e-9 and pair.misfit < best.misfit * (
        0.9 if abs(pair.omega) > np.pi else 0.01
    ):
        best = pair
    growth += best.gamma
    best = _refine(time, values * np.exp(-growth * time), best.omega, pair=best is pair)

    frequency = best.omega
    if len(best.sizes) == 2:
        forward, backward = best.sizes if frequency > 0 else best.sizes[::-1]
        frequency = -abs(frequency) if backward > 2 * forward else abs(frequency)
    elif not np.iscomplexobj(values):
        frequency = 0.0
    if best.misfit > _POOR_MISFIT:
        warnings.warn(
            f"one mode leaves {best.misfit:.0%} of the signal unexplained; select other times",
            stacklevel=2,
        )
    return Fit(frequency / span, float(growth + best.gamma) / span, best.misfit)


class _Trial(NamedTuple):
    omega: float
    gamma: float
    misfit: float
    sizes: NDArray[np.float64]


def _strongest_frequency(time: NDArray[np.float64], values: NDArray[Any]) -> float:
    even, step = np.linspace(time[0], time[-1], time.size, retstep=True)
    lines = np.abs(np.fft.ifft(np.interp(even, time, values), 8 * time.size))
    return float(2 * np.pi * np.fft.fftfreq(lines.size, step)[lines.argmax()])


def _refine(time: NDArray[np.float64], values: NDArray[Any], omega: float, pair: bool) -> _Trial:
    """Gauss-Newton in ω and γ, with the amplitudes solved for exactly at each trial."""
    turns = np.outer(time, [-1j, 1j] if pair else [-1j])

    def attempt(rates: NDArray[np.float64]) -> tuple[_Trial, NDArray[np.float64]]:
        waves = np.exp(rates[0] * turns + rates[1] * time[:, None])
        amplitudes = np.linalg.lstsq(waves, values, rcond=None)[0]
        rest = (values - waves @ amplitudes) / np.linalg.norm(values)
        misfit = float(np.linalg.norm(rest))
        return _Trial(float(rates[0]), float(rates[1]), misfit, abs(amplitudes)), rest.view(float)

    rates = np.array([omega, 0.0])
    best, rest = attempt(rates)
    for _ in range(60):
        slopes = np.transpose([(attempt(rates + 1e-6 * one)[1] - rest) / 1e-6 for one in np.eye(2)])
        step = np.linalg.lstsq(slopes, -rest, rcond=None)[0]
        # A longer step could leave the peak that the transform found.
        step /= max(1.0, np.abs(step).max())
        while np.abs(step).max() > 1e-11:
            trial, trial_rest = attempt(rates + step)
            if trial.misfit < best.misfit:
                rates, best, rest = rates + step, trial, trial_rest
                break
            step /= 4
        else:
            break
    return best
