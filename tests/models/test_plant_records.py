import json

import pytest

import hybrid
from models.instance import beyond_a_line, overtakes, routes_of
from tests.models.formats.plants import COSTS, WEAR, small_plant

DAYS = {"mon": ["06:00-14:00"]}
DATED = {"time_unit": "min", "calendar": {"start": "2027-01-11"}}


def with_saw(**keys):
    return {"machines": [{"name": "Saw"} | keys, *small_plant()["machines"][1:]]}


def with_route(*steps, **keys):
    return {"lots": [{"name": "A", "quantity": 5, "route": list(steps)} | keys]}


def test_a_machines_own_entry_wins_and_speed_divides_only_its_centres_time():
    steps = [
        {"times": {"Turning": 8}, "setup": 5},
        {"times": {"Turning": 8, "Lathe 2": 9}, "setup": {"Turning": 5, "Lathe 1": 7}},
        {"times": {"Turning": 8, "Lathe 1": None}},
    ]
    instance = hybrid.load_instance(small_plant(**with_route(*steps)))
    assert next(routes_of(instance)) == [[(1, 8, 5), (2, 10, 5)], [(1, 8, 7), (2, 9, 5)], [(2, 10, 0)]]
    assert overtakes(instance)
    assert not overtakes(instance.replace(overtaking=False))


def test_the_same_plant_is_the_same_record():
    def fingerprint(setup, labels):
        lots = with_route({"times": {"Saw": 1, "Lathe 1": None}, "setup": setup}, labels=labels)
        return hybrid.load_instance(small_plant(**lots)).fingerprint()

    assert fingerprint(4, {"a": "1", "b": "2"}) == fingerprint({"Saw": 4}, {"b": 2, "a": "1", "c": " "})
    assert fingerprint(0, None) == fingerprint({}, {"a": ""}) != fingerprint(4, None)


def test_a_machine_without_wear_keys_is_saved_without_them():
    document = {"machines": [{"name": "Saw", "life": None}], "costs": COSTS}
    instance = hybrid.load_instance(document | {"lots": [{"name": "A", "quantity": 1, "unit_times": [1]}]})
    assert instance.to_dict()["machines"] == [{"name": "Saw"}]
    assert not (instance.wears or beyond_a_line(instance))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (with_route({"times": {"Sow": 1}}), r"lots\[0\].route\[0\].times.Sow: .*Did you mean 'Saw'"),
        (with_route({"times": {"Saw": 1}, "setup": {"Mill": 1}}), r"route\[0\].setup.Mill: 'Mill' is not a"),
        (with_route({"times": {"Saw": None}}), r"route\[0\].times: no machine can do this step"),
        (with_route({"times": {"Saw": -1}}), r"lots\[0\].route\[0\].times.Saw: -1 is too small"),
        (with_route({"time": 1}), r"route\[0\].time: unknown key. Did you mean 'times'"),
        (with_route(), r"lots\[0\].route: \[\] is empty"),
        (with_route(*[{"times": {"Saw": 1}}] * 201), r"lots\[0\].route: .*The limit is 200"),
        (with_route({"times": {"Saw": 1}}, unit_times=[1, 1, 1]), "route: unit_times and setup_times say"),
        (with_route(route="P2"), r"lots\[0\].route: 'P2' is not in routings. (Use one of: P1|Did you)"),
        (with_route(route="P1") | {"routings": None}, "is not in routings. Add it there"),
        (
            with_route({"times": {"Saw": 1}}) | {"routings": {"X": [{"times": {}}]}},
            r"routings.X\[0\].times: no",
        ),
        ({"routings": {"name": [{"times": {"Saw": 1}, "setpu": 1}]}}, "Did you mean 'setup'"),
        (with_saw(crew="Fiters"), r"machines\[0\].crew: 'Fiters' is not a crew. Did you mean 'Fitters'"),
        (with_saw(mtbf=100), r"machines\[0\].mttr: this is missing"),
        (with_saw(mtbf=0.001, mttr=1), r"machines\[0\].mtbf: .*above the limit of 500"),
        (with_saw(outside=True, pm_cost=1), r"machines\[0\].outside: a supplier does not wear"),
        (with_saw(initial_wear=3), r"machines\[0\].failure_threshold: this is missing"),
        (with_saw(**WEAR | {"pm_time": None}), r"machines\[0\].pm_time: this is missing"),
        (with_saw(unattended="yes"), "unattended: 'yes' is not true or false"),
        (with_saw(shifts=DAYS), r"machines\[0\].shifts: there is no calendar"),
        (with_saw(overtime=[{"from": "2027-01-16", "to": "2027-01-16"}]), "overtime: there is no calendar"),
        (with_saw(overtime=[{"from": 1, "to": 2}]) | DATED, r"overtime\[0\].from: .*needs dates"),
        (with_saw(downtime=[{"from": 2, "to": 2}]), r"downtime\[0\].to: 2.0 is not after 2.0"),
        (with_saw(downtime=[{"from": 2, "to": "2027-01-16"}]) | DATED, "one end is a date"),
        (with_saw(downtime=[{"from": "2027-01-16", "to": "2072-01-16"}]) | DATED, r"\[0\].to: .*20 years"),
        ({"crews": [{"name": "Fitters", "shifts": {"mon": []}}]} | DATED, r"crews\[0\].shifts: .*no working"),
        ({"crews": [{"name": "Fitters", "size": 0}]}, r"crews\[0\].size: 0 is too small"),
        ({"crews": [{"name": "Fitters"}] * 2}, r"crews\[1\].name: 'Fitters' is a duplicate"),
    ],
)
def test_a_fault_names_its_place(changes, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.load_instance(small_plant(**changes))


def test_counting_stops_at_the_limit():
    lots = [{"name": f"J{j}", "quantity": 100, "route": "P1"} for j in range(100)]
    routings = {"P1": [{"times": {"Turning": 1}}] * 100}
    with pytest.raises(hybrid.InputError, match=r"lots: .*at least 520,000, above the limit of 500,000"):
        hybrid.load_instance(small_plant(lots=lots, routings=routings, max_sublots=100))


def test_the_schemas_have_the_plants_keys():
    records = hybrid.schema()["$defs"] | hybrid.schema("plan")["$defs"]
    assert records["Machine"]["required"] == ["name"]
    assert list(records["Period"]["properties"]) == ["from", "to", "cost"]
    assert {"route", "labels"} <= records["Lot"]["properties"].keys()
    assert {"crews", "routings", "overtaking"} <= hybrid.schema()["properties"].keys()
    assert '"null"' in json.dumps(records["Operation"]["properties"]["wear_limit"])
