"""The amplitude of waves by frequency and wave number."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ._deck import SPACE
from ._error import Error


def spectrum(array: xr.DataArray, *, padding: int = 1) -> xr.DataArray:
    """The amplitude by `omega`, and by `kx`, `ky` and `kz` for the axes of space that it has.

    A cos(kx − ωt) gives a peak of A at (ω, k), so the sign of k is the wave's direction. Complex
    values also have negative ω. The mean over time is taken out. Time, and any axis that is not a
    whole period, is tapered by a Hann window. `padding` times as many frequencies place a peak
    more finely.
    """
    if "time" not in array.dims:
        raise Error("a spectrum needs an array with the axis time")
    if padding < 1:
        raise Error(f"padding must be 1 or more, not {padding}")
    # A run's last step is written even if it comes early.
    gaps = np.diff(array["time"].values)
    if gaps.size > 2 and gaps[-1] < (1 - 1e-6) * gaps[-2]:
        array = array.isel(time=slice(-1))
    space = [name for name in SPACE if name in array.dims]
    array = array.transpose("time", *space, ...) if space else array.transpose("time", ...)
    interval, values = _spacing(array["time"]), array.values
    if not np.isfinite(values).all():
        raise Error("a spectrum needs finite values; select the times that have them")

    def along(axis: int, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        return (weights / weights.sum()).reshape([-1] + [1] * (array.ndim - axis - 1))

    window = along(0, np.hanning(len(values)))
    # A static field's leakage would hide the slowest waves.
    values = (values - (values * window).sum(0)) * window
    coordinates = {}
    for axis, name in enumerate(space, 1):
        line, spacing = array[name], _spacing(array[name])
        points = line.attrs.get("points", 1)
        period = points * line.attrs.get("spacing", 0)
        is_period = points % 2 == 0 and abs(line.size * spacing - period) < 1e-3 * spacing
        weights = np.ones(line.size) if is_period else np.hanning(line.size)
        values = np.fft.fftshift(np.fft.fft(values * along(axis, weights), axis=axis), axis)
        coordinates[f"k{name}"] = _reciprocal(line, f"k{name}", line.size, spacing)

    size = padding * len(values)
    # The inverse transform has the sign of exp(−iωt).
    amplitude = np.fft.fftshift(np.abs(np.fft.ifft(values, size, axis=0, norm="forward")), 0)
    others = {
        name: line for name, line in array.coords.items() if not {"time", *space} & {*line.dims}
    }
    result = xr.DataArray(
        amplitude if np.iscomplexobj(array) else 2 * amplitude,
        {"omega": _reciprocal(array["time"], "omega", size, interval), **coordinates, **others},
        ["omega", *coordinates, *array.dims[1 + len(space) :]],
        array.name,
        {"units": array.attrs["units"]} if "units" in array.attrs else {},
    )
    return result if np.iscomplexobj(array) else result.isel(omega=slice(size // 2, None))


def _spacing(axis: xr.DataArray) -> float:
    gaps = np.diff(axis.values)
    if axis.size < 4 or gaps[0] <= 0 or not np.allclose(gaps, gaps[0], rtol=1e-6, atol=0):
        raise Error(f"a spectrum needs at least 4 rising, evenly spaced values of {axis.name}")
    return float(gaps.mean())


def _reciprocal(axis: xr.DataArray, name: str, size: int, spacing: float) -> xr.Variable:
    labels = {"units": f"rad/{axis.attrs['units']}"} if "units" in axis.attrs else {}
    return xr.Variable(name, 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(size, spacing)), labels)
