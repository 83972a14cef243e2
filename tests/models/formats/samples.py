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
