import numpy as np
import pytest

import hybrid
from tests.helpers import line, plan_of, steady
from tests.hybrid.reporting.plant import CUSTOMER, WEAR, operation, report
from tests.plants import as_listed, bare, shifts, varied_plant


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


@pytest.mark.parametrize("times", [("planned_start", "planned_end"), ("start_p50", "end_p95")])
def test_a_plants_rows_go_queue_by_queue_within_hours_and_crews(times):
    assert columns(report().schedule, "machine", "lot", "sublot", "step", *times) == [
        ("Lathe 1", "B", 1, 1, 65, 1465),
        ("Lathe 1", "B", 1, 3, 1470, 1480),
        ("Saw", "A", 1, 1, 0, 10),
        ("Saw", "A", 2, 1, 20, 30),
        ("Saw", "B", 1, 2, 1465, 1470),
        ("Lathe 2", "C", 1, 1, 80, 90),
        ("Plater", "A", 2, 2, 30, 130),
        ("Plater", "A", 1, 2, 10, 110),
    ]


def test_rows_carry_step_names_locks_and_labels():
    names = ("step_name", "locked", "label_lot", "pm_wear_limit", "overhaul_wear_limit", "end_p50_date")
    assert columns(report().schedule[:3], *names) == [
        ("Rough", False, None, 0, 100, "2027-01-12T06:25:00"),
        (None, True, None, None, 100, "2027-01-12T06:40:00"),
        (None, False, CUSTOMER, None, None, "2027-01-11T06:10:00"),
    ]


def test_a_line_gets_steps_and_locks_only_with_queues():
    instance = steady([{}, {}], [{"quantity": 1, "unit_times": times} for times in ([5, 1], [None, 2])])
    plan = plan_of(A=[1], B=[1])
    assert not {"step", "step_name", "locked"} & set(hybrid.report(instance, plan, scenarios=4).schedule[0])
    plan["queues"] = {"M1": [operation("A")], "M2": [operation("B"), operation("A", step=2)]}
    rows = hybrid.report(instance, plan, scenarios=4).schedule
    assert columns(rows, "lot", "step", "planned_start") == [("A", 1, 0), ("B", 1, 0), ("A", 2, 5)]


@pytest.mark.parametrize(("limit", "start"), [(12, 1), (0.01, 1445)])
def test_a_crew_is_planned_only_for_likely_maintenance(limit, start):
    # The first step leaves a wear of about 10, and the fitter comes only on Tuesday.
    machine = WEAR | {"wear_shape": 10, "wear_rate": 1, "initial_wear": 0, "crew": "Fitter"}
    instance = bare(
        {"M": machine},
        {"A": [{"M": 1}, {"M": 1}]},
        crews=[{"name": "Fitter", "shifts": {"tue": ["06:00-07:00"]}}],
        calendar={"start": "2027-01-11T06:00"},
        time_unit="min",
    )
    plan = as_listed(instance) | {"queues": {"M": [operation("A"), operation("A", step=2, wear_limit=limit)]}}
    row = hybrid.report(instance, plan, scenarios=4).schedule[1]
    assert (row["planned_start"], row["pm_chance"] > 0.1) == (start, True)


def test_a_planned_run_includes_its_expected_stops():
    instance = bare({"M": {"mtbf": 10, "mttr": 2}}, {"A": [{"M": 50}]})
    (row,) = hybrid.report(instance, as_listed(instance), scenarios=4).schedule
    assert row["end_p05"] < row["planned_end"] == 60 < row["end_p95"]


def test_simulated_times_are_those_of_real_runs_where_machines_close():
    instance = varied_plant(2)
    found = hybrid.report(instance, as_listed(instance), scenarios=1000)
    assert (found.log.start[:, None] == found.odds.start).any(axis=0).all()


def test_a_line_written_as_routes_has_the_lines_times():
    calendar = {"start": "2027-01-11T06:00", "shifts": shifts("06:00-14:00")}
    instance = hybrid.load_instance(line(3, 3).to_dict() | {"time_unit": "min", "calendar": calendar})
    document = instance.to_dict() | {"overtaking": False}
    for lot in document["lots"]:
        lot["route"] = [{"times": {f"M{k}": time}} for k, time in enumerate(lot.pop("unit_times"), 1)]
    plan, names = as_listed(instance) | {"threshold": 0.3}, ("planned_start", "start_p05", "end_p50")
    first, second = (
        sorted(columns(hybrid.report(own, plan, scenarios=4).schedule, *names))
        for own in (instance, document)
    )
    np.testing.assert_allclose(first, second)


def test_a_large_plants_forecast_takes_fewer_scenarios_a_few_at_a_time(monkeypatch):
    instance = varied_plant(2, lots=40)
    whole, pieces = (hybrid.report(instance, as_listed(instance), scenarios=4) for _ in range(2))
    monkeypatch.setattr("sim.trace._KEPT_ENTRIES", 500 * whole.operations.size)
    assert whole.odds.scenarios == 500
    monkeypatch.setattr("sim.trace.LOG_ENTRIES", 30 * whole.operations.size)
    for field, other in zip(pieces.odds, whole.odds, strict=True):
        np.testing.assert_allclose(field, other)


@pytest.mark.parametrize("grid", ["trace", "forecast", "cells"])
def test_no_grid_is_given_where_a_sublot_returns_to_a_machine(grid):
    with pytest.raises(hybrid.InputError, match="returns to a machine"):
        getattr(report(), grid)
