"""Small instances and plans for the tests."""

import json
import random
import re
import sys
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest

import hybrid
from hybrid.search.problem import Problem
from hybrid.solving.references import given_reference
from models.objective import weights_for
from models.plan import Candidate, Policy

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "instances" / "gear-line.json"
HYBRID = Path(sys.executable).with_name("hybrid")
STREAM = np.uint64(7)
QUICK = {"effort": 0.02, "scenarios": 2000}


def public_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public data set {name} is not beside the project")
    return path


def line(machines=3, lots=4, seed=0, every_machine=None, every_lot=None, **changes):
    """A generated instance with references, and with the given changes."""
    document = hybrid.generate(machines, lots, seed=seed).to_dict()
    document["objective"] = {"reference_makespan": 200 * lots, "reference_cost": 100 * lots * machines}
    for machine in document["machines"]:
        machine |= every_machine or {}
    for lot in document["lots"]:
        lot |= every_lot or {}
    for key, value in changes.items():
        document[key] = document[key] | value if isinstance(value, dict) else value
    return hybrid.load_instance(document)


def varied_line(seed, lots=None, **changes):
    """With setups, initial wear, zero times, small lots and up to three sublots."""
    draw = random.Random(seed)
    document = line(
        draw.randint(1, 4), lots or draw.randint(1, 5), seed, **{"max_sublots": 3, **changes}
    ).to_dict()
    for machine in document["machines"]:
        machine["initial_wear"] = draw.choice([0, 0.7, 1.2]) * machine["failure_threshold"]
        machine["wear_shape"] *= draw.choice([1, 3])
        machine["overhaul_time"] = draw.choice([100, 100, 20])
    for lot in document["lots"]:
        lot["quantity"] = draw.choice([1, 2, 17, 40, 61])
        lot["unit_times"] = [draw.choice([time, time, time, 0]) for time in lot["unit_times"]]
        lot["setup_times"] = [draw.choice([0, 12, 90]) for _ in lot["unit_times"]]
    return hybrid.load_instance(document)


def varied_shop(seed, lots=None, **changes):
    """A varied line with dates, families, changeovers, skipped machines and machines that are free late."""
    draw, document = random.Random(seed), varied_line(seed, lots, **changes).to_dict()
    families = ["a", "b", "c", "J1"]
    for machine in document["machines"]:
        machine |= {
            "available_from": draw.choice([0, 0, 70]),
            "initial_family": draw.choice([None, *families]),
        }
    for lot in document["lots"]:
        kept = draw.randrange(len(lot["unit_times"]))
        lot["unit_times"] = [
            time if k == kept or draw.random() < 0.7 else None for k, time in enumerate(lot["unit_times"])
        ]
        lot |= {"family": draw.choice([None, "a", "b", "d"]), "release": draw.choice([0, 0, 150, 400])}
        lot |= {"due": draw.choice([None, 0, 333, 777]), "priority": draw.choice([0.2, 1, 3])}

    def some(names):
        return draw.sample([*names, "*"], 2)

    document["changeovers"] = {
        machine: {
            before: {after: draw.randint(0, 80) for after in some(families)} for before in some(families)
        }
        for machine in ("*", draw.choice(document["machines"])["name"])
    }
    return hybrid.load_instance(document)


def pinned(instance, count):
    """The last lots run first, backwards. The first of them is split unequally, where it can be."""
    lots = instance.lots[::-1][:count]
    pins = [{"lot": lot.name} for lot in lots]
    if lots and instance.sublot_limit(lots[0]) > 1:
        pins[0]["sublots"] = [1, lots[0].quantity - 1]
    return hybrid.load_instance(instance.to_dict() | {"pinned": pins})


def random_plan(instance, seed):
    draw = random.Random(seed)
    sequence = []
    for j in draw.sample(range(len(instance.lots)), len(instance.lots)):
        lot = instance.lots[j]
        cuts = sorted(draw.sample(range(1, lot.quantity), draw.randrange(instance.sublot_limit(lot))))
        sequence.append((j, tuple(np.diff([0, *cuts, lot.quantity]).tolist())))
    return Candidate(
        tuple(sequence), Policy.of_thresholds(draw.choice([0, 0.05, 0.3, 0.8, 1]) for _ in instance.machines)
    )


def steady(machines, lots, **changes):
    """A line to work out by hand: wear is 1 per unit of time, and a PM leaves half, all but exactly."""
    machine = {"failure_threshold": 100, "wear_shape": 1e11, "wear_rate": 1e11, "defect_rate": 0.5}
    machine |= {"repair_alpha": 1e11, "repair_beta": 1e11}
    machine |= {"pm_cost": 10, "pm_time": 5, "overhaul_cost": 100, "overhaul_time": 20}
    document = {
        "machines": [machine | {"name": f"M{k}"} | own for k, own in enumerate(machines, 1)],
        "lots": [{"name": chr(65 + j)} | lot for j, lot in enumerate(lots)],
        "costs": {"split": 3, "inspection": 1, "screening": 2, "rework": 4},
        "objective": {"reference_makespan": 100, "reference_cost": 100},
    }
    for key, value in changes.items():
        document[key] = document.get(key, {}) | value if isinstance(value, dict) else value
    return hybrid.load_instance(document)


def plan_of(threshold=1, **sublots):
    return {
        "sequence": [{"lot": lot, "sublots": sizes} for lot, sizes in sublots.items()],
        "threshold": threshold,
    }


def problem_of(instance, **settings):
    return Problem(instance, weights_for(instance, given_reference(instance)), **settings)


def every_sequence(menu):
    first = menu.first_option
    for free in permutations(lot for lot in range(len(first) - 1) if lot not in menu.pinned):
        order = (*menu.pinned, *free)
        yield from map(np.array, product(*(range(first[lot], first[lot + 1]) for lot in order)))


def saved(document, name="line.json"):
    Path(name).write_text(json.dumps(document if isinstance(document, dict) else document.to_dict()))
    return name


def card_limits(page):
    """What each card of a page says about PM, sublot by sublot."""
    cards = (card for card in page.split("<article")[1:] if "Overhaul at" in card)
    return [re.findall('<td class="limit.*?">(.*?)</td>', card) for card in cards]


def shop_case(name):
    """The instance and the plan of a file in tests/cases."""
    case = json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())
    return hybrid.load_instance(case["instance"]), hybrid.Plan(**case["plan"])
