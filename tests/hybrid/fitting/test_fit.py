import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import hybrid
from tests.helpers import EXAMPLE, public_data

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
TRUE = {"wear_shape": 0.05, "wear_rate": 0.8, "repair_alpha": 1.5, "repair_beta": 4}


def write(rows, name="log.csv", **dialect):
    with Path(name).open("w", newline="") as file:
        csv.writer(file, **dialect).writerows(rows)
    return name


def simulated(seed=0, count=1500):
    """(time, wear, wear after PM or None), at uneven intervals."""
    random, time, wear, log = np.random.default_rng(seed), 0.0, 0.0, []
    for _ in range(count):
        step = random.uniform(20, 90)
        time, wear = time + step, wear + random.gamma(0.05 * step, 1 / 0.8)
        after = wear * random.beta(1.5, 4) if wear > 10 else None
        log.append((time, wear, after))
        wear = wear if after is None else after
    return log


LAYOUTS = {
    "two columns": (["hours", "wear before", "wear after"], lambda t, w, a: [[t, w, a]]),
    "two rows": (["time", "wear"], lambda t, w, a: [[t, w]] + ([[t, a]] if a else [])),
    "events": (["time", "wear", "event"], lambda t, w, a: [[t, w, ""]] + ([[t, a, "PM"]] if a else [])),
    "sides": (
        ["time", "wear", "event"],
        lambda t, w, a: [[t, a, "after PM"], [t, w, "Before PM"]] if a else [[t, w, ""]],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_recovers_known_parameters(layout):
    header, rows = LAYOUTS[layout]
    (found,) = hybrid.fit(write([header, *(row for entry in simulated() for row in rows(*entry))])).machines
    assert (found.increments, found.stationary) == (1499, True)
    for name, value in TRUE.items():
        assert getattr(found, name) == pytest.approx(value, rel=0.15)
        assert found.intervals[name][0] < getattr(found, name) < found.intervals[name][1]


def test_intervals_cover_the_truth():
    fits = [
        hybrid.fit(write([["time", "before", "after"], *simulated(seed, 200)])).machines[0]
        for seed in range(60)
    ]
    for name, value in TRUE.items():
        assert sum(low < value < high for low, high in (fit.intervals[name] for fit in fits)) >= 51


def test_unmarked_repairs_are_not_taken_for_wear():
    rows = [
        row
        for time, wear, after in simulated()
        for row in [[time, wear]] + ([[time + 1e-3, after]] if after else [])
    ]
    (found,) = hybrid.fit(write([["time", "wear"], *rows])).machines
    assert (found.wear_shape, found.wear_rate) == pytest.approx((0.05, 0.8), rel=0.1)
    assert found.repair_alpha is None
    assert "unmarked repairs" in " ".join(found.notes)


def test_zero_increments_are_rounding():
    wear = np.random.default_rng(0).gamma(0.3, 1, 4000).cumsum().round(2)
    (found,) = hybrid.fit(write([["time", "wear"], *enumerate(wear)])).machines
    assert (found.wear_shape, found.wear_rate) == pytest.approx((0.3, 1), rel=0.08)
    assert "rounded to steps of 0.01" in found.notes[0]


def test_long_and_wide_give_scipys_estimate():
    added = np.random.default_rng(1).gamma(2, 0.5, (3, 12)).round(4)
    paths, times = np.c_[np.zeros(3), added.cumsum(axis=1)].round(4), np.arange(13) * 10
    shape, _, scale = stats.gamma.fit(added.ravel(), floc=0)
    long = [
        (f"u{u}", time, wear) for u, path in enumerate(paths) for time, wear in zip(times, path, strict=True)
    ]
    files = [
        write([["Unit", "Time (h)", "Microns"], *long], "long.csv"),
        write(
            [
                ["Wear log"],
                [],
                ["unit", "time", "wear"],
                *((u, t, str(w).replace(".", ",")) for u, t, w in long[::-1]),
            ],
            "de.csv",
            delimiter=";",
        ),
        write([times, *paths], "rows.txt", delimiter=" "),
        write([["unit", *times], *([f"u{u}", *path] for u, path in enumerate(paths))], "labelled.csv"),
        write([["hours", "Tool 1", "Tool 2", "Tool 3"], *zip(times, *paths, strict=True)], "columns.csv"),
    ]
    for file in files:
        (found,) = hybrid.fit(file).machines
        assert (found.wear_shape, found.wear_rate, found.units) == pytest.approx(
            (shape / 10, 1 / scale, 3), rel=1e-4
        )
    assert [machine.name for machine in hybrid.fit("columns.csv", wide="machines").machines] == [
        "Tool 1",
        "Tool 2",
        "Tool 3",
    ]
    assert (
        hybrid.fit(write([["a", "b", "c"], *long]), unit="a", time="b", wear="c").machines[0].increments == 36
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["time", "wear"], [0, 0], [1, 1], [0, 0.1], [1, 2]], "--unit"),
        ([["machine", "time", "wear"], ["A", 1, 1], ["Total", 1, 1]], "row 3.*total"),
        ([["time", "depth", "load"], [0, 0, 5], [1, 1, 6]], "--wear"),
        ([["time", "wear"], ["soon", 0]], "row 2, column A.*not a number"),
        ([["time", "wear", "event"], [0, 0, "painted"]], "row 2, column C"),
        ([["time", "wear"], *zip(range(9), range(9), strict=True)], "nothing can be estimated"),
    ],
)
def test_unclear_readings_are_refused(rows, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.fit(write(rows))


def test_one_machine_spelt_two_ways_is_one_machine():
    rows = [
        ["lathe." if number == 3 else "Lathe", *entry] for number, entry in enumerate(simulated(count=50))
    ]
    with pytest.warns(hybrid.InputWarning, match="'lathe.' is taken to be 'Lathe'"):
        (found,) = hybrid.fit(write([["machine", "time", "before", "after"], *rows])).machines
    assert (found.name, found.increments) == ("Lathe", 49)


def test_update_and_plot(run):
    write([["time", "before", "after"], *simulated(count=100)])
    assert "--name" in run("fit", "log.csv", "--update", EXAMPLE, "-o", "new.json", status=2).stderr
    printed = run(
        "fit",
        "log.csv",
        "--name",
        "Hobber",
        "--update",
        EXAMPLE,
        "-o",
        "new.json",
        "--plot",
        "fit.png",
        "--json",
    )
    (found,), old, new = (
        json.loads(printed.stdout)["machines"],
        *map(hybrid.load_instance, (EXAMPLE, "new.json")),
    )
    assert new.machines == (
        old.machines[0],
        old.machines[1].model_copy(update={key: found[key] for key in TRUE}),
        old.machines[2],
    )
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("gaaslaser.csv", (0.0287836, 14.1241)), ("gaaslasers_data.txt", (0.0287535, 14.1145))],
)
def test_lasers(name, expected):
    (found,) = hybrid.fit(public_data(f"degradation/{name}")).machines
    assert (found.wear_shape, found.wear_rate) == pytest.approx(expected, rel=1e-4)
    assert found.stationary


def test_metal_wear_and_cracks():
    (metal,), (cracks,) = (
        hybrid.fit(public_data(f"degradation/{name}.csv")).machines for name in ("metalwear", "alloya")
    )
    assert metal.increments == 12 * 7
    assert not metal.stationary
    assert not cracks.stationary
