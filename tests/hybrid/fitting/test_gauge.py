import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import hybrid
from hybrid.fitting.gauge import GaugeFit
from hybrid.fitting.increments import Increments
from hybrid.fitting.lattice import Lattice
from hybrid.fitting.likelihood import Fitted, fit_wear
from hybrid.fitting.machine import fit_machine
from models.formats.tables.readings.records import Reading
from tests.helpers import public_data
from tests.wear_logs import REPAIR, simulated_log

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
LOGS = Path(__file__).with_name("logs")


def path_of(wears):
    return [Reading("M", "", float(time), wear, time + 2) for time, wear in enumerate(wears)]


def test_the_filter_gives_the_chance_of_the_readings():
    random, draws = np.random.default_rng(0), 400_000
    wear = random.uniform(0, 1, (draws, 1)) + random.gamma(0.8, 1.5, (draws, 4)).cumsum(axis=1)
    added = np.diff((wear + 0.4 * random.normal(size=wear.shape)).round())
    lattice = Lattice(Increments.of([path_of([0, 2, 1, 2])]), 1.0, 0.07)
    chance = np.exp(lattice.log_likelihood(0.8, 1.2, 0.4))
    assert chance == pytest.approx((added == [2, -1, 1]).all(axis=1).mean(), rel=0.05)


def test_a_noisy_gauge_and_a_coarse_one():
    (noisy,), (coarse,) = (hybrid.fit(LOGS / f"{name}-gauge.csv").machines for name in ("noisy", "coarse"))
    assert (noisy.wear_speed, coarse.wear_speed) == pytest.approx((0.0098, 0.010), rel=0.04)
    assert (noisy.noise, coarse.noise) == (pytest.approx(0.03, rel=0.15), None)
    assert noisy.wear_shape / noisy.wear_rate == pytest.approx(noisy.wear_speed)
    assert "steps of 0.1" in coarse.notes[0]


def test_a_week_of_five_machines():
    speeds = {"Saw": 0.0115, "CNC Lathe": 0.02, "VMC Mill": 0.0164, "Drill-Tap": 0.01, "Grinder": 0.0075}
    _, *rows = csv.reader((LOGS / "wear-log.csv").read_text().splitlines())
    readings = [
        Reading(name, "", float(hours), float(wear), row, note and ("overhaul" if "broke" in note else "pm"))
        for row, (_, name, hours, wear, note) in enumerate(rows)
    ]
    for name, speed in speeds.items():
        found = fit_machine(name, [reading for reading in readings if reading.machine == name])
        assert found.wear_speed == pytest.approx(speed, rel=0.1)


def test_exact_readings_keep_the_plain_estimates():
    log = simulated_log(0)
    found, plain = fit_machine("M", log), fit_wear(*Increments.of([log])[:3])
    assert (found.wear_shape, found.wear_rate, found.noise) == (plain.shape.value, plain.rate.value, None)


def test_wear_noise_and_repair_are_recovered_together():
    found = fit_machine("M", simulated_log(0, 3000, noise=0.7, step=0.5, pm_at=8))
    assert (found.wear_speed, found.noise) == pytest.approx((1, 0.7), rel=0.06)
    assert (found.wear_shape, found.repair_alpha, found.repair_beta) == pytest.approx((2, *REPAIR), rel=0.25)
    assert found.stationary


def test_noise_shows_without_a_fall():
    random = np.random.default_rng(0)
    wears = random.gamma(100, 0.01, 400).cumsum() + random.normal(0, 0.1, 400)
    assert np.diff(wears).min() > 0
    assert fit_machine("M", path_of(wears)).noise == pytest.approx(0.1, rel=0.2)


@pytest.mark.parametrize("noise", [0, 0.3, 1])
def test_unmarked_repairs_are_told_from_noise(noise):
    log = simulated_log(0, noise=noise, pm_at=25, marked=False)
    found = fit_machine("M", log)
    assert found.increments == 149 - sum(reading.wear > 25 for reading in log[:-1]) < 147
    assert "unmarked repairs" in found.notes[-1]


@pytest.mark.parametrize(("index", "wear"), [(0, 50), (70, 700), (70, 7)])
def test_a_stray_reading_is_named_and_left_out(index, wear):
    log = simulated_log(0, noise=0.3)
    log[index] = log[index]._replace(wear=wear)
    found = fit_machine("M", log)
    assert found.notes[-1] == f"Stray readings, left out: {wear} in row {index + 2}."
    assert found.wear_speed == fit_machine("M", log[:index] + log[index + 1 :]).wear_speed


def test_a_speed_far_from_net_wear_gives_way_to_it(monkeypatch):
    monkeypatch.setattr(GaugeFit, "speed_interval", lambda _: Fitted(2, 1.9, 2.1))
    log = simulated_log(0, noise=0.5)
    found = fit_machine("M", log)
    assert found.wear_speed == pytest.approx((log[-1].wear - log[0].wear) / log[-1].time)
    assert "disagrees with net wear" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("wears", "step"),
    [([0, 0.05, 0.2, 0.3], 0.05), ([0, 0.333, 0.333, 1, 1.667], 1 / 3), ([0, 1, 2.01, 3, 4], 0.01)],
)
def test_the_gauges_step(wears, step):
    assert Increments.of([path_of(wears)]).gauge_step() == pytest.approx(step, rel=0.01)


def test_a_trend_shows_through_noise():
    wears = np.random.default_rng(0).gamma(4 ** np.linspace(1, 2, 200), 0.1).cumsum()
    assert not fit_machine("M", path_of(wears + stats.norm.rvs(size=200, random_state=1))).stationary


def test_noisy_public_logs():
    assert hybrid.fit(public_data("degradation/gyro.csv")).machines[0].wear_speed == pytest.approx(
        0.0604, rel=0.1
    )
    (aluminium,) = hybrid.fit(public_data("degradation/aluminium.csv"), time="Cycle").machines
    assert "Stray readings, left out: 3.32 in row 2" in aluminium.notes[-1]


def test_rounding_adds_a_twelfth_of_the_squared_step_to_the_error():
    wears = np.random.default_rng(0).gamma(4, 1, 20).cumsum() // 6 * 6
    found = GaugeFit(Increments.of([[Reading("M", "", t, wear, t) for t, wear in enumerate(wears)]]), 6)
    assert found.error**2 - found.noise**2 == pytest.approx(3)
