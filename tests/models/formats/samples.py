"""Lines with names that formats tend to spoil."""

import json

import hybrid
from tests.helpers import line

AWKWARD = [
    "007",
    "NA",
    "=1+1",
    "'=x",
    "-5",
    "a,b;c",
    'say "hi"',
    "齿轮",
    "1e3",
    "TRUE",
    "#N/A",
    "# 4",
    "quantity",
    "Total",
]


def renamed(machines, lots):
    text = json.dumps(line(len(machines), len(lots)).to_dict())
    for prefix, names in (("M", machines), ("J", lots)):
        for number, name in enumerate(names, 1):
            text = text.replace(f'"{prefix}{number}"', json.dumps(name))
    return hybrid.load_instance(json.loads(text))


def week_document(**changes):
    """Two machines and three lots, with every key of the shop."""
    document = line(2, 3, objective={"lateness_weight": 2.5}).to_dict()
    first, second, third = document["lots"]
    first |= {"quantity": 51, "family": "bush", "due": "2027-01-12", "priority": 3, "unit_times": [1.5, None]}
    second |= {"family": "shaft", "release": "2027-01-11T14:30", "due": "2027-01-13T00:00"}
    third |= {"release": 120.5, "due": "2027-01-14T09:15:30"}
    document["machines"][0] |= {"available_from": "2027-01-11T07:00", "initial_family": "shaft"}
    day = ["14:30-24:00", "6:00 - 14:00"]
    return document | {
        "time_unit": "min",
        "currency": "EUR",
        "calendar": {
            "start": "2027-01-11T06:00",
            "shifts": {"sun": ["22:00-06:00"], "mon": day, "tue": day, "thu": day, "sat": []},
            "closed": ["2027-01-18"],
        },
        "changeovers": {"M1": {"shaft": {"shaft": 0, "bush": 60.125}}, "*": {"*": {"*": 20}}, "M2": {}},
        "pinned": [{"lot": "J1", "sublots": [30, 21]}, {"lot": "J3"}],
        **changes,
    }


def week(**changes):
    return hybrid.load_instance(week_document(**changes))


def awkward_week():
    names = [*AWKWARD, "from", "to", "machine", "from \\ to", "skip", "-", "2027-01-11"]
    document = renamed(["release", "due", "family"], names).to_dict()
    for lot in document["lots"]:
        lot |= {"family": lot["name"], "release": 1.125, "due": 0}
    changeovers = {"due": {before: dict.fromkeys(names, 1.125) for before in names}}
    return hybrid.load_instance(
        document | {"changeovers": changeovers, "pinned": [{"lot": n} for n in names]}
    )
