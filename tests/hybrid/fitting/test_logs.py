"""Logs as they are kept. Each must give the speed that its plain form gives, or a refusal with the fix."""

import json
import re
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import hybrid
from models.formats.tables.files import write_workbook
from models.formats.tables.readings.events import meaning
from models.formats.tables.readings.log import log_sheet, read_log
from models.formats.tables.readings.records import Columns
from tests.helpers import ROOT, public_data
from tests.hybrid.fitting.test_fit import write

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
LOGS = Path(__file__).parent / "logs"
TABLES = ROOT / "tests" / "inputs" / "tables"
WEAR = np.r_[0, np.random.default_rng(0).gamma(4, 0.025, 23).cumsum()].round(4).tolist()
SPEED = WEAR[-1] / 23
START = datetime(2024, 1, 5, 8)


def speeds(source, **flags):
    return [machine.wear_shape / machine.wear_rate for machine in hybrid.fit(source, **flags).machines]


def day(number, form="%Y-%m-%d"):
    return (START + timedelta(days=number)).strftime(form)


def rows(header, row):
    return [*header, *(row(time, wear) for time, wear in enumerate(WEAR))]


@pytest.mark.parametrize(
    ("name", "flags", "expected", "within"),
    [
        ("noisy-gauge", {}, [0.0098], 0.1),
        ("coarse-gauge", {}, [0.010], 0.1),
        ("falling-thickness", {}, [0.0075], 0.05),
        ("week", {}, [0.0115, 0.0200, 0.0164, 0.0100, 0.0075], 0.1),
        ("falling-thickness-clean", {}, [0.0073], 0.03),
        ("hours-restart-at-replacement", {}, [0.0106], 0.02),
        ("unit-column-not-recognised", {"unit": "liner"}, [0.00097], 0.02),
        ("run-is-not-a-unit", {"unit": "case"}, [0.0202], 0.02),
        ("numbered-channels-with-timestamps", {}, [0.0333], 0.02),
        ("no-header-unit-time-wear", {"unit": "A", "time": "B", "wear": "C"}, [20.1], 0.02),
        ("dates-as-digits", {}, [0.100], 0.02),
        ("one-reading-per-unit", {"from_zero": True}, [0.132], 0.02),
        ("two-header-rows", {"wide": "units"}, [0.35 / 12], 0.02),
        ("two-header-rows", {}, [0.21 / 6, 0.14 / 6], 0.02),
        ("cycle-singular", {}, [2.7 / 8], 0.05),
    ],
)
def test_sample_logs(name, flags, expected, within):
    assert speeds(LOGS / f"{name}.csv", **flags) == pytest.approx(expected, rel=within)


@pytest.mark.parametrize(
    ("name", "flags", "fix"),
    [
        ("unit-column-not-recognised", {}, "--unit liner"),
        ("run-is-not-a-unit", {"wear": "wear"}, "--unit case"),
        ("no-header-unit-time-wear", {}, "Add a header row"),
        ("one-reading-per-unit", {}, "--from-zero"),
    ],
)
def test_sample_logs_that_need_a_flag(name, flags, fix):
    with pytest.raises(hybrid.InputError, match=fix):
        hybrid.fit(LOGS / f"{name}.csv", **flags)


@pytest.mark.parametrize(("name", "net"), [("lithium", 0.000205), ("gyro", 0.0604)])
def test_public_logs(name, net):
    assert speeds(public_data(f"degradation/{name}.csv")) == pytest.approx([net], rel=0.1)


FORMS = {
    "iso dates": ([["Date", "wear"]], lambda t, w: [day(t), w], "date"),
    "day first": ([["Checked", "wear"]], lambda t, w: [day(t, "%d/%m/%Y"), w], "date"),
    "named months": ([["time", "wear"]], lambda t, w: [day(t, "%d-%b-%y"), w], "date"),
    "zones": ([["timestamp", "wear"]], lambda t, w: [day(t, "%Y-%m-%dT%H:%M:%SZ"), w], "date"),
    "digits": ([["when", "wear"]], lambda t, w: [day(t, "%Y%m%d%H%M"), w], "date"),
    "serial days": ([["Date", "wear"]], lambda t, w: [45300 + t, w], "date"),
    "unix": ([["timestamp", "wear"]], lambda t, w: [1_700_000_000 + 86400 * t, w], "date"),
    "date and time": ([["Date", "Time", "wear"]], lambda t, w: [day(t), "08:30", w], "date"),
    "grouped digits": ([["date", "wear"]], lambda t, w: [f"{int(day(t, '%Y%m%d')):,}", w], "date"),
    "week beside": ([["Week", "Date", "wear"]], lambda t, w: [t // 7, day(t), w], "date"),
    "downtime": ([["Date", "Downtime (min)", "wear"]], lambda t, w: [day(t), t * 7 % 5, w], "date"),
    "meter": ([["Date", "Hour meter", "VB (mm)"]], lambda t, w: [day(t * t), 900 + t, w], "h"),
    "german": ([["Datum", "Betriebsstunden", "Verschleiß"]], lambda t, w: [day(3 * t), t, w], "h"),
    "durations": ([["time", "wear"]], lambda t, w: [f"{t}:00:00", w], "h"),
    "units in cells": ([["time", "wear"]], lambda t, w: [f"{t} min", f"{w} mm"], "min"),
    "units row": ([["time", "wear"], ["s", "mm"]], lambda t, w: [t, w], "s"),
    "titles": ([["Machine", "Lathe"], ["Tool", "T1"], ["cycles", "size"]], lambda t, w: [t, w], "cycles"),
    "index": ([["", "time_min", "depth"]], lambda t, w: [t, t, w], "min"),
    "force beside": ([["t", "Force", "Flank wear"]], lambda t, w: [t, t * 7 % 5, w], None),
    "shifts": ([["time", "shift", "wear"]], lambda t, w: [t, "AM" if t % 2 else "PM", w], None),
    "remarks": ([["time", "wear", "Note"]], lambda t, w: [t, w, "tool change due" * (t == 9)], None),
    "falls": ([["time", "diameter"]], lambda t, w: [t, round(50 - w, 4)], None),
    "drifts down": ([["time", "offset"]], lambda t, w: [t, -w], None),
    "three rows": ([["", "Flank", ""], ["time", "A", "B"], ["h", "mm", "mm"]], lambda t, w: [t, w, w], "h"),
    "numbered below": ([["hours", "Tool", ""], ["", 1, 2]], lambda t, w: [t, w, w], "h"),
    "numbered channels": ([["hours", 0, 1]], lambda t, w: [t, w, w], "h"),
}


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_log(form, newest_first):
    header, row, unit = FORMS[form]
    body = rows([], row)
    log = write([*header, *(body[::-1] if newest_first else body)])
    result = hybrid.fit(log)
    assert speeds(log) == pytest.approx([SPEED], rel=0.005)
    assert ("date" if result.calendar_time else result.time_unit) == unit
    assert result.read.measure_falls == (form in ("falls", "drifts down"))


@pytest.mark.parametrize("heading", [day, "{} h".format, "Day {}".format])
def test_times_across_the_header(heading):
    log = write([["Tool", *map(heading, range(24))], ["A", *WEAR], ["B", *WEAR]])
    assert speeds(log) == pytest.approx([SPEED], rel=0.005)


def test_groups_of_columns_are_fitted_apart():
    header = [["Cycle", "Flank", "", "Face", ""], ["", "Edge 1", "Edge 2", "Edge 1", "Edge 2"]]
    log = write(rows(header, lambda t, w: [t, w, w, 2 * w, 2 * w]))
    assert speeds(log) == pytest.approx([SPEED, 2 * SPEED], rel=0.005)
    assert speeds(log, wear="Face") == pytest.approx([2 * SPEED], rel=0.005)


@pytest.mark.parametrize("falls", [False, True])
@pytest.mark.parametrize("mark", ["none", "last row", "first row", "own row", "ticked"])
def test_a_clock_that_restarts(mark, falls):
    log = [["hours", "size", "Replaced" if mark == "ticked" else "Remarks"]]
    for _ in range(3):
        life = [[time, round(9 - wear, 4) if falls else wear, ""] for time, wear in enumerate(WEAR)]
        life[0][2] = "new insert" * (mark == "first row")
        life[-1][2] = {"last row": "replaced", "ticked": "x"}.get(mark, "")
        log += life + [["", "", "replaced"]] * (mark == "own row")
    assert speeds(write(log)) == pytest.approx([SPEED], rel=0.005)
    assert hybrid.fit("log.csv").read.paths == 3


def test_a_restart_at_pm_shows_the_repair():
    shares = [0.1, 0.2, 0.3, 0.15, 0.25]
    log, level = [["Hours since dressing", "wear", "Note"]], 0
    for share in [*shares, 0]:
        log += [[t, level + w, "dressed" * (t == 0 and level > 0)] for t, w in enumerate(WEAR)]
        level = share * (level + WEAR[-1])
    (found,) = hybrid.fit(write(log)).machines
    assert found.repairs == 5
    assert found.repair_alpha / (found.repair_alpha + found.repair_beta) == pytest.approx(0.2, rel=0.05)


def two_paths(header, row):
    return [header, *(row(name, t, k * w) for t, w in enumerate(WEAR) for k, name in ((1, "A"), (2, "B")))]


@pytest.mark.parametrize(
    ("log", "fix"),
    [
        (two_paths(["Die", "hours", "wear"], lambda n, t, w: [n, t + 0.5 * (n == "B"), w]), "--unit Die"),
        (two_paths(["Die", "Date", "wear"], lambda n, t, w: [n, day(t), w]), "--unit Die"),
        (two_paths(["tool", "edge", "hours", "wear"], lambda n, t, w: [1, n, t, w]), "--unit tool,edge"),
        (rows([["Date", "Zähler", "wear"]], lambda t, w: [day(t), t * t, w]), "--time 'Zähler'"),
        (rows([["Date", "Hours run", "wear"]], lambda t, w: [day(t), 5 + t * 7 % 4, w]), "running total"),
        (rows([["Date", "hours", "wear"]], lambda t, w: [day(t), 9 if t == 19 else t, w]), "row 21.*back"),
        (rows([["time", "wear", "unit"]], lambda t, w: [t, w, "mm" if t < 9 else "um"]), "mm and µm"),
        (rows([["time", "wear"]], lambda t, w: [f"{t}:30", w]), "h:mm or m:ss"),
        (rows([["time", "wear"]], lambda t, w: [1.9 if t == 19 else t, w]), "row 21.*back"),
        (rows([["hours", "wear"]], lambda t, w: [5 + t * 7 % 24 / 10, w]), "running total"),
        (rows([["Pump", "age", "wear"]], lambda t, w: [t + 1, t + 1, w]), "--unit Pump --from-zero"),
        (rows([["Date", "Run hrs", "wear"]], lambda t, w: [day(t), t or "#REF!", w]), "row 2.*not a number"),
        (rows([["Date", "wear"]], lambda t, w: [day(t, "%y%m%d"), w]), "not known as dates"),
        (rows([], lambda t, w: [day(t), w]), "Add a header"),
        (rows([], lambda t, w: ["A", t + 1, w + 5]), "Add a header"),
        (rows([], lambda t, w: [t, *(w + k for k in range(1, 7))]), "Add a header"),
        (rows([["", 0, 1, 2]], lambda t, w: [t, w, w, w]), "--time A"),
    ],
)
def test_doubt_is_refused_with_its_fix(log, fix):
    with pytest.raises(hybrid.InputError, match=fix):
        hybrid.fit(write(log))


def test_a_column_that_changes_nothing_is_only_named():
    log = write(rows([["hours", "wear", "Operator"]], lambda t, w: [t, w, "ABC"[t // 4 % 3]]))
    with pytest.warns(hybrid.InputWarning, match="Operator.*not used"):
        assert hybrid.fit(log).read.unused == ["Operator"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tool change", ("pm", "")),
        ("after regrind", ("pm", "after")),
        ("PrePM", ("pm", "before")),
        ("preventive replacement", ("pm", "")),
        ("tool broke - replaced", ("overhaul", "")),
        ("checked OK", ("", "")),
        ("needs replacing", None),
        ("coolant replaced", None),
        ("shift change", None),
        ("read at 2 pm", None),
    ],
)
def test_words_for_maintenance(text, expected):
    assert meaning(text, {}) == expected


def test_own_words_are_asked_for_and_learnt(run):
    log = [["hours", "wear", "Note"]]
    for life in range(4):
        log += [[23 * life + t, w + 0.1 * life, "Flipped" * (t == 0 < life)] for t, w in enumerate(WEAR)]
    assert "--means 'Flipped=pm'" in run("fit", write(log), status=2).stderr
    for work, repairs in (("pm", 3), ("overhaul", 0)):
        result = json.loads(run("fit", "log.csv", "--means", f"flipped={work}", "--json").stdout)
        assert (result["machines"][0]["repairs"], result["read"]["events"]) == (repairs, {"Flipped": work})


def test_it_says_how_it_read(run):
    result = hybrid.fit(LOGS / "week.csv")
    assert (result.time_unit, result.calendar_time, result.wear_unit) == ("h", False, "mm")
    assert (result.read.readings, result.read.paths, len(result.last_readings)) == (449, 5, 5)
    printed = " ".join(run("fit", LOGS / "falling-thickness-clean.csv").stdout.split())
    for words in ("a reading per row", "1 path", "wear 'thickness'", "time in h", "The measure falls"):
        assert words in printed


def test_the_last_reading_is_wear_or_is_left_out():
    log = write(rows([["time", "diameter"]], lambda t, w: [t, round(49 - w, 4)]))
    assert hybrid.fit(log).last_readings == {}
    assert hybrid.fit(log, new=50).last_readings == {"log": pytest.approx(1 + WEAR[-1])}
    log = write(rows([["time", "wear", "event"]], lambda t, w: [t, w, "replaced" * (t == 23)]))
    assert hybrid.fit(log).last_readings == {}


def test_a_workbooks_dates():
    write_workbook("log.xlsx", {"a": rows([["Date", "wear"]], lambda t, w: [START + timedelta(t / 2), w])})
    assert speeds("log.xlsx") == pytest.approx([2 * SPEED], rel=0.005)


def test_data_frames():
    pandas = pytest.importorskip("pandas")
    assert speeds(pandas.read_csv(LOGS / "week.csv", parse_dates=["Date"])) == speeds(LOGS / "week.csv")
    groups = pandas.MultiIndex.from_product([["Flank"], ["Edge 1", "Edge 2"]])
    for index in (
        pandas.date_range(START, periods=24),
        pandas.Index(range(24), name="hours"),
        pandas.to_timedelta(range(24), unit="h").rename("time"),
    ):
        for columns in (None, groups):
            frame = pandas.DataFrame(np.c_[WEAR, WEAR], index=index, columns=columns)
            assert speeds(frame) == pytest.approx([SPEED], rel=0.005)


def test_the_net_speed_stands_beside_one_that_leaves_out_recoveries(run):
    log = TABLES / "recoveries-as-repairs" / "log.csv"
    (found,) = hybrid.fit(log).machines
    assert (found.wear_speed, found.net_speed) == pytest.approx((0.00567, 0.00224), rel=0.01)
    assert re.search(r"Net of falls.*0\.005675 \(.*\) +0\.002239", run("fit", log).stdout, re.DOTALL)
    assert hybrid.fit(write(rows([["time", "wear"]], lambda t, w: [t, w]))).machines[0].net_speed is None


@pytest.mark.parametrize("flags", [{}, {"time": "A"}])
def test_numbered_channels_by_a_loggers_stamps(flags):
    result = hybrid.fit(TABLES / "stamped-log-read-sideways" / "log.csv", **flags)
    assert (result.read.paths, result.calendar_time) == (3, True)
    assert result.machines[0].wear_speed == pytest.approx(0.24, rel=0.05)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d_%H-%M-%S",
        "%Y.%m.%d %H.%M",
        "%d.%m.%Y.%H.%M",
        "%y%m%d-%Hh%M",
        "%b %d",
        "%a %d %H:%M",
        "%j d",
        "%y.%m.%d.%H.%M.%S",
        "%Y-%m-%d %H:%M:%S CET",
    ],
)
def test_stamps_in_any_spelling_are_never_taken_for_paths(form):
    log = write(rows([["", 0, 1, 2]], lambda t, w: [day(t, form), w, w + 1, w + 2]))
    try:
        assert speeds(log) == pytest.approx([SPEED], rel=0.005)
    except hybrid.InputError as error:
        assert re.search("--time A|2027-01-11", str(error))


@pytest.mark.parametrize("name", ["T{}", "2024-00{}", "Mark {}"])
def test_named_rows_are_still_paths(name):
    log = write([["", *range(24)], *([name.format(n), *WEAR] for n in range(4))])
    assert speeds(log) == pytest.approx([SPEED], rel=0.005)


@pytest.mark.parametrize("time", ["Pass", "A", None])
def test_three_header_rows(time):
    result = hybrid.fit(TABLES / "three-header-rows" / "log.csv", time=time)
    found = {machine.name.split()[0]: machine.wear_speed for machine in result.machines}
    assert found == pytest.approx({"Side": 0.02, "End": 0.004}, rel=0.1)
    assert (result.read.columns["time"], result.wear_unit) == (["Pass"], "mm")


@pytest.mark.parametrize("gap", [1, 2, 3])
def test_four_header_rows_below_a_title_and_with_an_empty_one(gap):
    header = [
        ["Trial", "7"],
        ["Pass", "Side", "", "End"],
        ["", *"ABAB"],
        ["", *["VB"] * 4],
        ["", *["mm"] * 4],
    ]
    header.insert(gap, [])
    result = hybrid.fit(write(rows(header, lambda t, w: [t, w, w, 2 * w, 2 * w])))
    assert [machine.wear_speed for machine in result.machines] == pytest.approx([SPEED, 2 * SPEED], rel=0.005)
    assert result.read.columns["time"] == ["Pass"]


@pytest.mark.parametrize(("header", "sign"), [("wear", -1), ("thickness", 1), ("wear", 1)])
def test_a_header_does_not_overrule_noisy_readings(header, sign):
    verdicts = Counter()
    for seed in range(30):
        random = np.random.default_rng(seed)
        values = 3 + sign * random.gamma(4, 0.0025, 60).cumsum() + 0.2 * random.normal(size=60)
        sheet, name = log_sheet(write([["hours", header], *enumerate(values.round(3).tolist())]), None)
        try:
            verdicts[-1 if read_log(sheet, Columns(), name).measure_falls else 1] += 1
        except hybrid.InputError as error:
            verdicts["asks" if "--measure" in str(error) else -sign] += 1
    assert not verdicts[-sign]
    assert verdicts[sign] > 20
