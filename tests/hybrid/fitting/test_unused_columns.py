"""Noisy logs that could be read in two ways. Each is read rightly, or refused with the flag to give."""

from pathlib import Path

import pytest

from models.errors import InputError
from models.formats.tables.files import text_sheet
from models.formats.tables.readings.log import read_log
from models.formats.tables.readings.records import Columns
from tests.wear_logs import simulated_log

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


def read(header, rows, **flags):
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    return read_log(text_sheet(text, Path("log.csv")), Columns(**flags), "M")


def falling(seed, noise):
    return [(r.time, 50 - r.wear) for r in simulated_log(seed, noise=noise, pm_at=4, marked=False)]


@pytest.mark.parametrize("header", ["diameter", "wear ring bore"])
@pytest.mark.parametrize("seed", range(5))
def test_a_direction_that_noise_hides_is_asked_for(seed, header):
    with pytest.raises(InputError, match="--measure falls"):
        read(f"hours,{header}", falling(seed, noise=4))
    assert read(f"hours,{header}", falling(seed, noise=4), measure="falls").measure_falls
    assert read(f"hours,{header}", falling(seed, noise=0.2)).measure_falls


@pytest.mark.parametrize(
    ("header", "flags", "falls"), [("thickness", {}, True), ("wear", {}, False), ("bore", {"new": 50}, True)]
)
def test_a_direction_that_is_only_implied_gets_a_note(header, flags, falls):
    log = read(f"hours,{header}", falling(0, noise=4), **flags)
    assert log.measure_falls == falls
    assert any("--measure" in note for note in log.notes)


def test_units_read_once_show_a_falling_measure_together():
    rows = [(f"U{n}", 10 * n, 50 - n) for n in range(1, 9)]
    with pytest.raises(InputError, match="--new"):
        read("unit,hours,diameter", rows, from_zero=True)
    assert max(r.wear for r in read("unit,hours,diameter", rows, from_zero=True, new=50).readings) == 8


@pytest.mark.parametrize("seed", range(5))
def test_noisy_units_on_one_clock_are_asked_for(seed):
    rows = [
        (f"L{unit}", 14 * unit + r.time, r.wear)
        for unit in range(4)
        for r in simulated_log(10 * seed + unit, 12, noise=3)
    ]
    with pytest.raises(InputError, match="--unit liner"):
        read("liner,hours,wear", rows)


def test_noisy_units_read_in_turn_are_asked_for():
    rows = [
        (f"L{unit}", r.time + unit / 10, r.wear) for unit in range(6) for r in simulated_log(unit, 4, noise=3)
    ]
    with pytest.raises(InputError, match="--unit liner"):
        read("liner,hours,wear", sorted(rows, key=lambda row: row[1]))


@pytest.mark.parametrize("seed", range(5))
def test_a_label_that_only_divides_one_path_is_left_out(seed):
    rows = [(f"B{n // 12}", r.time, r.wear) for n, r in enumerate(simulated_log(seed, 48, noise=3))]
    assert read("batch,hours,wear", rows).unused == ["batch"]
