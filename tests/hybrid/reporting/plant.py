"""A plant to work out by hand. Times are minutes from Monday 06:00, and machines work until 08:00.

Lathe 1  waits 0-60, PM 60-65, B 65-120 and 1440-1465, B again 1470-1480
Saw      A 0-10, down 10-20, A 20-30, B 1465-1470
Lathe 2  waits 0-65, setup 65-80, C 80-90
Plater   A 10-110 and 30-130
Fitter   there from 60 to 120
"""

import hybrid
from tests.helpers import plan_of, steady
from tests.plants import bare, shifts

WEAR = steady([{"initial_wear": 1}], [{"quantity": 1, "unit_times": [1]}]).machines[0].to_dict()
del WEAR["name"]
CUSTOMER = "<b>=Müller</b>"
PLANT = bare(
    {
        "Lathe 1": WEAR | {"work_centre": "Turning", "crew": "Fitter"},
        "Saw": {"downtime": [{"from": "2027-01-11T06:10", "to": "2027-01-11T06:20"}]},
        "Lathe 2": {"work_centre": "Turning", "setup_crew": "Fitter"},
        "Plater": {"outside": True},
    },
    {
        "A": [{"Saw": 10}, {"Plater": 100}],
        "B": [{"name": "Rough", "times": {"Turning": 80}}, {"Saw": 5}, {"Turning": 10}],
        "C": [{"times": {"Turning": 10}, "setup": 15}],
    },
    lots={"A": {"quantity": 2, "labels": {"lot": CUSTOMER}, "due": 120}, "C": {"due": 100}},
    crews=[{"name": "Fitter", "shifts": shifts("07:00-08:00")}],
    calendar={"start": "2027-01-11T06:00", "shifts": shifts("06:00-08:00")},
    time_unit="min",
)


def operation(lot, sublot=1, step=1, **more):
    return {"lot": lot, "sublot": sublot, "step": step} | more


PLAN = plan_of(B=[1], C=[1], A=[1, 1]) | {
    "queues": {
        "Lathe 1": [operation("B", wear_limit=0), operation("B", step=3, wear_limit=None, locked=True)],
        "Saw": [operation("A"), operation("A", 2), operation("B", step=2)],
        "Lathe 2": [operation("C")],
        "Plater": [operation("A", 2, 2), operation("A", 1, 2)],
    }
}


def report(*output, **options):
    return hybrid.report(PLANT, PLAN, *output, scenarios=4, **options)
