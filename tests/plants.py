"""Small plants for the tests."""

import random

import hybrid
from tests.helpers import line

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
NO_COSTS = {"split": 0, "inspection": 0, "screening": 0, "rework": 0}


def shifts(*spans):
    return dict.fromkeys(WEEKDAYS, spans)


def bare(machines, routes, **changes):
    """Without wear or costs. A route is its steps' times, for one unit unless `lots` says otherwise."""
    own = changes.pop("lots", {})
    document = {
        "machines": [{"name": name} | keys for name, keys in machines.items()],
        "lots": [
            {
                "name": name,
                "quantity": 1,
                "route": [step if "times" in step else {"times": step} for step in route],
            }
            | own.get(name, {})
            for name, route in routes.items()
        ],
        "costs": NO_COSTS,
        "objective": {"makespan_weight": 1, "reference_makespan": 1, "reference_cost": 1},
    }
    return hybrid.load_instance(document | changes)


def as_listed(instance):
    return {
        "sequence": [{"lot": lot.name, "sublots": [lot.quantity]} for lot in instance.lots],
        "threshold": 1,
    }


def queues_of(plan):
    return {name: [(own.lot, own.sublot, own.step) for own in queue] for name, queue in plan.queues.items()}


def varied_plant(seed, lots=5, spread=True, crews=True, wear=True, **changes):
    """With work centres, returns, an oven, a supplier, own hours and downtime. Times are in minutes."""
    draw, document = random.Random(seed), line(4, lots, seed, max_sublots=3).to_dict()
    hours = [None, None, shifts("06:00-06:00"), shifts("07:00-11:00", "11:30-15:00"), shifts("22:00-04:00")]

    def own_hours():
        return {"shifts": draw.choice(hours)} | draw.choice(
            [
                {},
                {"downtime": [{"from": "2027-01-15T09:10", "to": "2027-01-18T08:30"}]},
                {"overtime": [{"from": "2027-01-16T05:00", "to": "2027-01-16T09:00"}]},
            ]
        )

    for k, machine in enumerate(document["machines"]):
        machine["initial_wear"] = draw.choice([0, 0.7, 1.2]) * machine["failure_threshold"]
        if not wear:
            machine = document["machines"][k] = {"name": machine["name"]}
        machine |= {"work_centre": "XY"[k // 2], "speed": draw.choice([1, 0.8, 1.25]), **own_hours()}
        machine |= {key: draw.choice([None, "Fitters", "Setters"]) for key in ("crew", "setup_crew") if crews}
        machine |= draw.choice([{}, {"time_spread": 0.3}, {"mtbf": 200, "mttr": 30}]) if spread else {}
    centres = ["X", "X", "Y", "M2", "Oven"]
    document["machines"].append({"name": "Oven", "load": 25, "unattended": seed % 3 > 0, **own_hours()})
    if seed % 3 == 2:
        document["machines"].append({"name": "Plater", "outside": True})
        centres.append("Plater")
    for lot in document["lots"]:
        del lot["unit_times"]
        lot["route"] = [
            {"times": {name: draw.choice([0, 1.5, 2.25, 4]) * (30 if name in ("Oven", "Plater") else 1)}}
            | {"setup": draw.choice([0, 15, 40])}
            for name in draw.choices(centres, k=draw.randint(1, 5))
        ]
        lot |= {"quantity": draw.choice([1, 17, 40, 61]), "family": draw.choice("ab")}
        lot |= {"release": draw.choice([0, 0, 200]), "due": draw.choice([None, 500, 3000])}
    document |= {
        "time_unit": "min",
        "calendar": {"start": "2027-01-14T06:00", "shifts": shifts("06:00-14:00"), "closed": ["2027-01-19"]},
        "crews": [{"name": "Fitters", **own_hours()}, {"name": "Setters", "size": 2, **own_hours()}],
        "changeovers": {"*": {"*": {"*": 10}}},
    }
    return hybrid.load_instance(document | changes)
