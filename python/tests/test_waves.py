"""fit and spectrum, on signals whose answers are known."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import vlamma
from conftest import HERE


def axis(name, values, **labels):
    return xr.DataArray(values, {name: (name, values, labels)}, name)


T = axis("time", np.linspace(5, 45, 301))
MODES = {
    "standing": (np.exp(-0.15 * T) * np.cos(1.4 * T + 1), 1.4, -0.15),
    "standing, complex": ((1 - 2j) * np.exp(0.1 * T) * np.sin(0.9 * T), 0.9, 0.1),
    "forward": (np.exp((0.3 - 2j) * T), 2, 0.3),
    "backward": (np.exp((-0.05 + 2j) * T), -2, -0.05),
    "mostly backward": (np.exp(2j * T) + 0.2 * np.exp(-2j * T), -2, 0),
    "slowly travelling": (np.exp((0.2 - 0.01j) * T), 0.01, 0.2),
    "growing": (-np.exp(0.7 * T), 0, 0.7),
    "growing, complex": ((1 + 1j) * np.exp(0.2 * T), 0, 0.2),
    "most of a period": (np.exp(-0.1 * T) * np.cos(0.12 * T), 0.12, -0.1),
    "three points a period": (np.cos(15.5 * T), 15.5, 0),
    "constant": (0 * T + 3, 0, 0),
}


@pytest.mark.parametrize("size, second", [(1, 1), (1e-200, 1e-15), (1e200, 1e9)])
@pytest.mark.parametrize("name", MODES)
def test_a_clean_mode_in_any_units(name, size, second):
    signal, *expected = MODES[name]
    fit = vlamma.fit((size * signal).assign_coords(time=T.values * second))
    assert_allclose([fit.frequency * second, fit.growth_rate * second], expected, atol=1e-8)
    assert fit.misfit < 1e-7


@pytest.mark.parametrize("name", MODES)
def test_noise_and_uneven_times(name):
    signal, frequency, rate = MODES[name]
    random = np.random.default_rng(1)
    noisy = signal * (1 + 0.03 * random.normal(size=T.size))
    fit = vlamma.fit(noisy[random.random(T.size) < 0.8])
    assert_allclose([fit.frequency, fit.growth_rate], [frequency, rate], atol=2e-3)
    assert 0.02 < fit.misfit < 0.04


def test_a_transient_does_not_turn_growth_into_a_wave():
    fit = vlamma.fit(np.exp(0.2 * T) + 0.3 * np.exp(-0.2 * T) + 0.2 * np.cos(1.5 * T))
    assert fit.frequency == 0 and fit.growth_rate == pytest.approx(0.2, rel=0.01)


def test_two_modes_give_a_warning():
    with pytest.warns(UserWarning, match="unexplained"):
        vlamma.fit(np.cos(T) + 0.8 * np.cos(2.7 * T))


@pytest.mark.parametrize("signal", [0 * T, T[:5], T.where(T < 40), T[::-1], T.expand_dims("x")])
def test_what_cannot_be_fitted_is_refused(signal):
    with pytest.raises(vlamma.Error):
        vlamma.fit(signal)


# Frequencies are 0.25 apart, and wave numbers 1.
TIME = axis("time", np.arange(128) * np.pi / 16)
X = axis("x", np.arange(16) * np.pi / 8, spacing=np.pi / 8, points=16)


def peak(found):
    top = found[found.argmax(...)]
    return [float(top), *(float(top[name]) for name in found.dims)]


def test_a_spectrum_has_each_waves_amplitude_and_direction():
    found = vlamma.spectrum(7 + 2 * np.cos(3 * X - 5 * TIME) + 0.5 * np.sin(2 * X + 9 * TIME))
    assert found.dims == ("omega", "kx") and found.omega[0] == 0
    assert_allclose(peak(found), [2, 5, 3], rtol=1e-4)
    assert_allclose(peak(found.sel(kx=slice(None, 0))), [0.5, 9, -2], rtol=1e-4)
    # A whole period is not tapered, so nothing leaks to other wave numbers.
    assert found.sel(kx=[-1, 0, 1, 4], method="nearest").max() < 1e-12


def test_complex_values_padding_and_an_early_last_step():
    time = axis("time", np.append(TIME, TIME[-1] + 0.01))
    found = vlamma.spectrum(3 * np.exp(5.125j * time), padding=2)
    assert_allclose(peak(found), [3, -5.125], rtol=1e-4)


def test_an_axis_that_is_not_a_period_is_tapered():
    y = axis("y", np.arange(65) * 0.1, spacing=0.1, points=65)
    found = vlamma.spectrum(np.cos(X + 4.4 * y - 5 * TIME))
    assert_allclose(peak(found)[1:], [5, 1, 4.4], atol=0.5)
    assert found.sel(ky=slice(15, None)).max() < 1e-3


def test_a_spectrum_refuses_uneven_times_and_gaps():
    short = vlamma.open(HERE / "releases/0.1.0").fields.Ex
    for array in (TIME.drop_isel(time=9), TIME.where(TIME > 1), X, short):
        with pytest.raises(vlamma.Error):
            vlamma.spectrum(array)
