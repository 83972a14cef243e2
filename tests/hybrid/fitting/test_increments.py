import numpy as np
import pytest

from hybrid.fitting.falls import screened
from hybrid.fitting.increments import Increments
from hybrid.fitting.likelihood import Fitted, fit_wear
from hybrid.fitting.wear import _rate
from models.formats.tables.readings.records import Reading


def stretch(*wears):
    return [Reading("M", "", time, wear, time + 2) for time, wear in enumerate(wears)]


def test_an_increment_starts_from_its_earlier_reading():
    steps = Increments.of([stretch(1, 3, 6), stretch(2, 7)])
    assert (steps.level.tolist(), steps.added.tolist()) == ([1, 3, 2], [2, 3, 5])
    assert steps.joined.tolist() == [False, True, False]


def test_the_increment_after_one_left_out_is_no_longer_joined():
    steps = Increments.of([stretch(0, 1, 3, 6, 10, 15)]).only(np.array([True, True, False, True, True]))
    assert steps.added.tolist() == [1, 2, 4, 5]
    assert steps.joined.tolist() == [False, True, False, True]


def test_a_rebound_pairs_only_increments_that_share_a_reading():
    # The residuals are 1, -1 and 3, -3, so the products are 1 and 9, and the variance is 5.
    error, score = Increments.of([stretch(0, 6, 10), stretch(0, 8, 10)]).rebound()
    assert (error, score) == pytest.approx((5**0.5, 2**0.5))


def test_a_spike_is_the_reading_between_its_two_increments():
    stretches, strays, repairs = screened([stretch(0, 1, 2, 3, 4, 50, 6, 7, 8, 9)])
    assert ([reading.wear for reading in strays], repairs) == ([50], [])
    assert [[reading.wear for reading in kept] for kept in stretches] == [[0, 1, 2, 3, 4, 6, 7, 8, 9]]


def test_the_speed_is_as_sure_as_the_whole_time_makes_it():
    # The sum of all increments is Gamma with a shape of 16 times that of one.
    wear = fit_wear(np.arange(16.0), np.ones(16), np.tile([1.0, 3.0], 8))
    factor = np.exp(1.96 / (16 * wear.shape.value) ** 0.5)
    assert wear.speed == pytest.approx((2, 2 / factor, 2 * factor), rel=1e-4)


def test_a_faster_speed_is_a_lower_rate():
    assert _rate(Fitted(8, 8, 8), Fitted(2, 1, 8)) == pytest.approx((4, 1, 8))
