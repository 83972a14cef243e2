import random
from datetime import datetime, timedelta

import pytest

import hybrid
from hybrid import wording
from hybrid.solving.references import is_at_hand
from models.overtime import overtime_cost, overtime_hours
from tests.helpers import line
from tests.reference import paid_overtime

WEEK = {day: ["06:00-14:00"] for day in ("mon", "tue", "wed", "thu", "fri")}
CALENDAR = {"start": "2027-01-11T06:00", "shifts": WEEK}
QUICK = {"effort": 0.02, "scenarios": 200}


def period(day, begin, end, **cost):
    return {"from": f"2027-01-{day}T{begin:02}:00", "to": f"2027-01-{day}T{end:02}:00", **cost}


def plant(everyone=(), saw=(), fitters=(), price=0, **changes):
    document = {
        "time_unit": "min",
        "calendar": CALENDAR | {"overtime": everyone},
        "machines": [{"name": "Saw", "overtime": saw}, {"name": "Drill"}],
        "crews": [{"name": "Fitters", "size": 3, "overtime": fitters}],
        "lots": [{"name": name, "quantity": 100, "unit_times": [9, 2]} for name in "AB"],
        "costs": {"split": 1, "inspection": 0, "screening": 0, "rework": 0, "overtime": price},
        "objective": {"reference_makespan": 2000, "reference_cost": 100},
    }
    return hybrid.load_instance(document | changes)


PLAN = {"sequence": [{"lot": name, "sublots": [100]} for name in "AB"], "threshold": 1}
SATURDAY = period(16, 6, 14)


@pytest.mark.parametrize(
    ("instance", "hours", "cost"),
    [
        (plant(price=45), 0, 0),
        (plant(saw=[SATURDAY]), 8, 0),
        (plant(saw=[SATURDAY], price=45), 8, 360),
        (plant(saw=[SATURDAY], price=45, time_unit="h"), 8, 360),
        (plant(saw=[SATURDAY | {"cost": 0}], price=45), 8, 0),
        (plant(everyone=[SATURDAY], price=45), 8, 360),
        (plant(fitters=[SATURDAY | {"cost": 10}], price=45), 24, 240),
        (plant(saw=[period(12, 12, 16)], price=10), 2, 20),
        (plant(saw=[period(12, 7, 9)], price=10), 0, 0),
        (plant(saw=[period(10, 6, 14)], price=10), 0, 0),
        (plant(saw=[{"from": "2027-01-15", "to": "2027-01-15"}], price=10), 16, 160),
        (plant(saw=[period(16, 12, 16, cost=30), SATURDAY], price=10), 10, 6 * 10 + 4 * 30),
        (plant([SATURDAY], [period(16, 12, 16, cost=30)], price=10), 10, 8 * 10 + 2 * 30),
    ],
)
def test_overtime_costs_what_it_does_on_paper(instance, hours, cost):
    assert (overtime_hours(instance), overtime_cost(instance)) == (hours, cost)


@pytest.mark.parametrize("seed", range(12))
def test_any_overtime_costs_what_its_minutes_do(seed):
    draw = random.Random(seed)

    def periods():
        begins = (datetime(2027, 1, 10) + timedelta(minutes=draw.randrange(12_000)) for _ in range(4))
        return [
            {"from": begin, "to": begin + timedelta(minutes=draw.randint(1, 2000))}
            | {"cost": draw.choice([None, 0, 7, 90])}
            for begin in begins
        ]

    calendar = CALENDAR | {"closed": ["2027-01-13"], "shifts": draw.choice([WEEK, WEEK, None])}
    nights = {"tue": ["22:00-06:00"], "wed": ["22:00-06:00"]}
    instance = plant(
        fitters=periods(),
        price=20,
        calendar=calendar | {"overtime": periods()[:2]},
        machines=[
            {"name": "Saw", "overtime": periods(), "shifts": nights, "available_from": "2027-01-12T15:00"},
            {"name": "Drill", "overtime": periods(), "available_from": "2027-01-14T08:00"}
            | {"unattended": seed % 2 == 0},
        ],
    )
    paid = paid_overtime(instance, since="2027-01-12T15:00")
    assert (overtime_hours(instance), overtime_cost(instance)) == pytest.approx((len(paid) / 60, sum(paid)))


def test_it_is_a_part_of_the_cost_that_is_shown_only_where_it_is_charged():
    free, paid = (hybrid.evaluate(plant(saw=[SATURDAY], price=own), PLAN).evaluation for own in (0, 45))
    assert (paid.overtime.mean, paid.cost.mean - free.cost.mean) == (360, 360)
    assert paid.objective.mean - free.objective.mean == pytest.approx(0.5 * 360 / 100)
    assert wording.cost_labels(paid).keys() - wording.cost_labels(free).keys() == {"overtime"}


def test_a_replan_pays_only_for_the_hours_to_come():
    instance = plant(saw=[period(11, 14, 18), period(12, 14, 18)], price=10)
    status = {"time": "2027-01-12T15:00", "progress": [{"lot": "A", "step": 1, "done": 100}]}
    assert hybrid.replan(instance, PLAN, status, **QUICK).evaluation.overtime.mean == 30


@pytest.mark.parametrize("overtaking", [None, True])
def test_the_price_changes_no_reference_or_plan_and_the_milp_reports_it(overtaking):
    calendar = CALENDAR | {"overtime": [SATURDAY]}
    free = line().replace(time_unit="min", calendar=calendar, overtaking=overtaking, objective={})
    paid = free.replace(costs=free.costs.replace(overtime=1e5))
    before = hybrid.solve(free, **QUICK)
    assert is_at_hand(paid)
    after = hybrid.solve(paid, **QUICK)
    assert (after.reference, after.plan) == (before.reference, before.plan)
    assert after.milp.cost - before.milp.cost == pytest.approx(8e5)
    rise = after.evaluation.objective.mean - before.evaluation.objective.mean
    for figure in ("objective", "start_objective", *["bound"] * (not overtaking)):
        assert getattr(after.milp, figure) - getattr(before.milp, figure) == pytest.approx(rise)


@pytest.mark.parametrize("name", ["plant.json", "plant.xlsx", "tables/"])
def test_costs_survive_saving(tmp_path, name):
    instance = plant([SATURDAY], [period(12, 14, 18, cost=0)], [period(13, 14, 18, cost=32.5)], price=45)
    hybrid.convert(instance, f"{tmp_path}/{name}")
    assert hybrid.load_instance(tmp_path / name) == instance


def test_an_instance_without_a_price_is_written_as_before(tmp_path):
    instance = plant(saw=[SATURDAY])
    assert instance.to_dict()["machines"][0]["overtime"] == [SATURDAY]
    assert "overtime" not in instance.to_dict()["costs"]
    hybrid.convert(instance, tmp_path / "plant.xlsx")
    assert hybrid.load_instance(tmp_path / "plant.xlsx") == instance
    assert (
        overtime_cost(hybrid.load_instance(tmp_path / "plant.xlsx", settings={"costs.overtime": "45"})) == 360
    )


def with_table(folder, header, cell):
    hybrid.convert(plant(), f"{folder}/")
    rows = f"machine;from;to;{header}\nSaw;2027-01-16 06:00;2027-01-16 14:00;{cell}\n"
    (folder / "overtime.csv").write_text(rows, "utf-8")
    return hybrid.load_instance(folder)


@pytest.mark.parametrize("header", ["cost", "Cost per hour", "cost (EUR/h)", "Hourly rate (€)", "Cost/h"])
def test_the_column_has_its_usual_headers(tmp_path, header):
    assert overtime_cost(with_table(tmp_path, header, "32,50 €")) == 260


@pytest.mark.parametrize(
    ("header", "cell"),
    [("cost (EUR/min)", 1), ("cost per day", 300), ("cost (total)", 300), ("cost", "150%"), ("cost", -5)],
)
def test_what_is_no_cost_of_an_hour_is_refused_at_its_cell(tmp_path, header, cell):
    with pytest.raises(hybrid.InputError, match=r"overtime\.csv, row 2"):
        with_table(tmp_path, header, cell)


def test_downtime_has_no_cost():
    with pytest.raises(hybrid.InputError, match="only overtime has a cost"):
        hybrid.Machine(name="Saw", downtime=[SATURDAY | {"cost": 5}])


@pytest.mark.parametrize(
    ("path", "cost"), [("costs.overtime", 880), ("overtime.cost", 840), ("machines.Saw.overtime.cost", 840)]
)
def test_sensitivity_varies_the_price(path, cost):
    instance = plant([SATURDAY], [period(17, 6, 14, cost=10)], price=5)
    study = hybrid.sensitivity(instance, {path: [100]}, plan=PLAN, reoptimise=False, threads=1, **QUICK)
    assert study.points[0].evaluation.overtime.mean == cost
