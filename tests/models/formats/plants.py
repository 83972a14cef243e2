"""Small plants for the tests of records and tables."""

from tests.models.formats.samples import AWKWARD

COSTS = {"split": 3, "inspection": 1, "screening": 2, "rework": 4}
WEAR = {
    **{"failure_threshold": 50, "wear_shape": 0.1, "wear_rate": 1, "repair_alpha": 1, "repair_beta": 4},
    **{"defect_rate": 0.5, "pm_cost": 10, "pm_time": 5, "overhaul_cost": 100, "overhaul_time": 20},
}


def small_plant(**changes):
    """A saw that does not wear, and two lathes. A is cut and turned, and B turned and cut."""
    return {
        "machines": [
            {"name": "Saw"},
            {"name": "Lathe 1", "work_centre": "Turning", "crew": "Fitters"} | WEAR,
            {"name": "Lathe 2", "work_centre": "Turning", "speed": 0.8} | WEAR,
        ],
        "crews": [{"name": "Fitters"}],
        "routings": {"P1": [{"times": {"Saw": 1}}, {"times": {"Turning": 2}, "setup": 10}]},
        "lots": [
            {"name": "A", "quantity": 10, "route": "P1"},
            {"name": "B", "quantity": 4, "route": [{"times": {"Lathe 1": 3}}, {"times": {"Saw": 1}}]},
        ],
        "costs": COSTS,
        **changes,
    }


def whole_plant():
    """With every key, and a crew and a work centre that share a machine's name."""
    night = {"fri": ["22:00-06:00"], "mon": ["06:00-06:00"]}
    overtime = [
        {"from": "2027-01-16T08:00", "to": "2027-01-17T00:00"},
        {"from": "2027-01-10", "to": "2027-01-10"},
    ]
    downtime = [{"from": 46401, "to": 46402.5}, {"from": "2027-01-12T08:00:30", "to": "2027-01-12"}]
    document = small_plant(time_unit="min", overtaking=False, dependence=[])
    document["calendar"] = {
        "start": "2027-01-11T06:00",
        "shifts": {"tue": ["06:00-14:00"]},
        "overtime": overtime,
    }
    document["machines"][0] |= {
        "work_centre": "Saw",
        "shifts": night,
        "time_spread": 0.125,
        "setup_crew": "Saw",
    }
    document["machines"][1] |= {"mtbf": 3000, "mttr": 0, "downtime": downtime, "overtime": overtime[::-1]}
    document["machines"] += [
        {"name": "Oven", "load": 1200, "unattended": True, "work_centre": "Saw"},
        {"name": "Plater", "outside": True},
    ]
    document["crews"] += [
        {"name": "Saw", "size": 2, "shifts": night, "downtime": downtime, "overtime": overtime}
    ]
    document["routings"]["A"] = [
        {"name": "Rough", "times": {"Turning": 10, "Lathe 2": None}, "setup": 45},
        {"times": {"Turning": 1.125}, "setup": {"Turning": 45, "Lathe 2": 0}},
        {"times": {"Lathe 1": 0, "Lathe 2": 2}, "setup": {"Lathe 2": 7}},
        {"times": {"Lathe 1": 1, "Oven": 2}, "setup": {"Turning": 7, "Oven": 7}},
    ]
    document["lots"][0]["labels"] = {"Weight (kg)": "1,250", "due": "=1+1"}
    document["lots"] += [
        {"name": "P1", "quantity": 3, "unit_times": [1, None, 2, None, 0], "labels": {"a": "x"}}
    ]
    document["dependence"] = [{"from": "Lathe 2", "to": "Lathe 1", "acceleration": 0.5}]
    return document | {"changeovers": {"*": {"*": {"*": 5}}}, "pinned": [{"lot": "B"}]}


def awkward_plant():
    names = [*AWKWARD, "no", "machine", "step", "route", "label: x"]
    steps = [{"name": name, "times": {name: 1.125}} for name in names]
    down = [{"from": 1, "to": 2}]
    return {
        "machines": [{"name": name, "crew": name, "downtime": down} for name in names] + [{"name": "# 5"}],
        "crews": [{"name": name, "downtime": down} for name in names],
        "routings": {name: [step] for name, step in zip(names, steps, strict=True)},
        "lots": [
            {"name": name, "quantity": 1, "route": name if n % 2 else steps, "labels": {"Note": f"{name}; x"}}
            for n, name in enumerate(names)
        ],
        "costs": COSTS,
    }
