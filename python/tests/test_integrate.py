import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vlamma
from conftest import HERE


@pytest.fixture
def f():
    """On x = -1, -0.5, … 2, with ends."""
    return vlamma.open(HERE / "releases/0.1.0").distribution.ion_f


def test_simpsons_rule_is_exact_for_a_cubic(f):
    assert_allclose(vlamma.integrate(f.x**3 + f.x**2), 15 / 4 + 3)
    assert_allclose(vlamma.integrate((f.x**3).sel(x=slice(0, 2))), 4)


def test_a_periodic_axis_and_a_tail_in_velocity(ripple):
    run = vlamma.run(ripple, "out")
    # Equal weights would be as good for a smooth wave, but would not match the program's energy.
    assert_allclose(vlamma.integrate(np.cos(8 * (run.fields.x - 1))), -2 * np.pi / 3)
    tail = run.distribution.electron_f[0].sel(electron_vx=slice(1, None))
    assert_allclose(vlamma.integrate(tail), np.pi * math.erfc(0.5**0.5), rtol=1e-6)


@pytest.mark.parametrize(
    "index, reason",
    [
        ({"x": slice(None, None, 2)}, "not neighbours"),
        ({"x": slice(None, None, -1)}, "not neighbours"),
        ({"ion_vx": [0, 1, 3]}, "not neighbours"),
        ({"x": slice(0, 6)}, "ends of cells"),
        ({"x": slice(1, 6)}, "ends of cells"),
        ({"x": [2]}, "ends of cells"),
    ],
)
def test_a_slice_that_has_no_right_weights_is_refused(f, index, reason):
    with pytest.raises(vlamma.Error, match=reason):
        vlamma.integrate(f.isel(index))


def test_other_axes_are_refused(f):
    for names in (["vx"], ["time"], ["x", "x"]):
        with pytest.raises(vlamma.Error, match="cannot integrate"):
            vlamma.integrate(f, *names)


@pytest.mark.parametrize("fields_interval", [0, 0.2])
def test_windows_and_strides_in_the_files(walls, fields_interval):
    def number(**output):
        deck = walls | {"output": walls["output"] | output | {"fields_interval": fields_interval}}
        return vlamma.integrate(vlamma.run(deck, "out", overwrite=True).distribution.ion_f[0])

    assert_allclose(number(), 3.3, rtol=1e-3)
    for output in ({"stride": 2}, {"window": {"x": [-1, 1.5]}}):
        with pytest.raises(vlamma.Error, match="cannot integrate over x"):
            number(**output)
    if fields_interval:
        assert_allclose(number(window={"x": [0, 2]}), 2 + 0.8 / 3, rtol=1e-3)


def test_a_gap_stays_a_gap(f):
    assert vlamma.integrate(f.where(f.x != 0)).isnull().all()


def test_a_long_series_is_taken_in_parts(f):
    many = f.load().isel(time=[0] * 25_000).assign_coords(time=np.arange(25_000))
    found = vlamma.integrate(many * many.time)
    assert_allclose(found, 3.3 * np.arange(25_000), rtol=1e-3)
