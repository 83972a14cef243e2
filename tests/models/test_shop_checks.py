import warnings

import pytest

import hybrid
from tests.models.formats.samples import week, week_document


def calendar(**keys):
    return {"calendar": {"start": "2027-01-11", **keys}}


def first_lot(**keys):
    first, *others = week_document()["lots"]
    return {"lots": [first | keys, *others]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            calendar(shifts={"mon": ["06:00-14:00", "13:00-20:00"]}),
            r"shifts.mon: 13:00-20:00 overlaps.*Shorten",
        ),
        (
            calendar(shifts={"sun": ["22:00-06:01"], "mon": ["06:00-14:00"]}),
            r"shifts.mon: .*overlaps.*of sun",
        ),
        (calendar(shifts={"mon": []}), r"calendar.shifts: there is no working time. Add a shift"),
        (calendar(shifts={"monday": ["06:00-14:00"]}), r"shifts.monday: .*Use mon, tue"),
        (calendar(shifts={"mon": ["6-25"]}), r"shifts.mon\[0\]: .*as in 06:00-14:00"),
        (calendar(closed=["2027-01-18T06:00"]), r"closed\[0\]: .*Write the day alone"),
        ({"time_unit": None}, r"time_unit: .*Set time_unit to s, min, h or d"),
        ({"time_unit": "weeks"}, r"time_unit: .*Use 's', 'min'"),
        ({"calendar": None}, r"machines\[0\].available_from: .*Add calendar.start"),
        ({"pinned": [{"lot": "J11"}]}, r"pinned\[0\].lot: .*Did you mean 'J1'"),
        ({"pinned": [{"lot": "J1"}] * 2}, r"pinned\[1\].lot: .*twice. Keep one"),
        ({"pinned": [{"lot": "J1", "sublots": [30, 20]}]}, r"pinned\[0\].sublots: .*50.*51. Make them equal"),
        ({"pinned": [{"lot": "J1", "sublots": [30, 20, 1]}]}, r"pinned\[0\].sublots: .*raise max_sublots"),
        ({"changeovers": {"M11": {"a": {"b": 1}}}}, r"changeovers.M11: .*Did you mean 'M1'"),
        ({"changeovers": {"M1": {"a": {"b": -1}}}}, r"changeovers.M1.a.b: .*at least 0"),
        ({"changeovers": {"M1": {"a": {"b": 1, "b ": 2}}}}, r"changeovers.M1.a: .*Keep one"),
        (first_lot(unit_times=[None, None]), r"lots\[0\].unit_times: .*skips every machine. Give it a time"),
        (first_lot(due="01/02/2027"), r"lots\[0\].due: .*Write it as 2027-01-11"),
        (first_lot(release=-1), r"lots\[0\].release: .*at least 0"),
        (first_lot(priority=-1), r"lots\[0\].priority: .*at least 0"),
    ],
)
def test_impossible_input_is_refused_with_the_field_and_the_fix(changes, message):
    with pytest.raises(hybrid.InputError, match=message):
        week(**changes)


def test_too_many_changeovers_are_refused(monkeypatch):
    monkeypatch.setattr("models.limits.CHANGEOVERS", 7)
    with pytest.raises(hybrid.InputError, match=r"changeovers: .* 8, above the limit of 7. Group"):
        week()


@pytest.mark.parametrize(
    ("of_lot", "in_table", "initial", "expected"),
    [
        ("bush", "bsuh", "shaft", ["changeovers: no lot has the family 'bsuh'. Did you mean 'bush'?"]),
        ("bush", "Bush", "shaft", ["changeovers: no lot has the family 'Bush'. Did you mean 'bush'?"]),
        ("bush", "bush", "shafts", ["initial_family: no lot has the family 'shafts'. Did you mean 'shaft'?"]),
        ("shfat", "bush", "bush", ["family: no changeover names the family 'shfat'. Did you mean 'shaft'?"]),
        ("bush", "flange", "housing", []),
        ("Gear 1", "Gear 2", "Gear 3", []),
        ("Type A", "Type B", "Type C", []),
    ],
)
def test_a_near_miss_of_a_family_warns_once(of_lot, in_table, initial, expected):
    document = week_document(changeovers={"*": {in_table: {"shaft": 5}, "shaft": {in_table: 9}}})
    document["lots"][0]["family"], document["machines"][0]["initial_family"] = of_lot, initial
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hybrid.load_instance(hybrid.load_instance(document))
    assert [str(warning.message) for warning in caught] == expected


def test_the_schema_has_the_keys_of_the_shop():
    schema = hybrid.schema()
    assert week().to_dict().keys() <= schema["properties"].keys()
    lot = schema["$defs"]["Lot"]["properties"]
    assert {"type": "null"} in lot["unit_times"]["items"]["anyOf"]
    assert [kind["type"] for kind in lot["release"]["oneOf"]] == ["number", "string"]
