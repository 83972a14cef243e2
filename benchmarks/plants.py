"""The three plants against their best known values, and a plant of 100 machines and 1,000 lots."""

import argparse
import random
import tempfile
from pathlib import Path

import hybrid
from benchmarks.commands import run
from benchmarks.common import Table, fresh, three_plants

DAYS = ("mon", "tue", "wed", "thu", "fri")


def large_plant(centres=20, each=5, lots=1_000, steps=8):
    """Like the three, but with routes through any eight of its work centres."""
    draw, document = random.Random(0), hybrid.generate(centres * each, 1).to_dict()
    for k, machine in enumerate(document["machines"]):
        machine |= {
            "work_centre": f"C{k // each}",
            "speed": round(draw.uniform(0.8, 1.2), 2),
            "crew": "Fitters",
        }
        machine |= {
            "time_spread": 0.1,
            "mtbf": 3_000,
            "mttr": 60,
            "failure_threshold": 80,
            "wear_shape": 0.05,
            "wear_rate": 0.8,
        }
    document["lots"] = [
        {
            "name": f"L{j}",
            "quantity": draw.randint(20, 100),
            "family": f"F{j % 6}",
            "due": draw.randint(8_000, 48_000),
        }
        | {
            "route": [
                {"times": {f"C{centre}": round(draw.uniform(2, 8), 2)}, "setup": draw.randint(5, 20)}
                for centre in sorted(draw.sample(range(centres), steps))
            ]
        }
        for j in range(lots)
    ]
    return document | {
        "time_unit": "min",
        "calendar": {"start": "2027-01-11T06:00", "shifts": dict.fromkeys(DAYS, ("06:00-22:00",))},
        "crews": [{"name": "Fitters", "size": 20, "shifts": dict.fromkeys(DAYS, ("07:00-16:00",))}],
        "changeovers": {"*": {"*": {"*": 30}}},
        "dependence": [],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="the time limit (60)")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    # Compiles the kernels.
    hybrid.solve(next(three_plants())[0], effort=0.01)
    for title, limit in ((f"--time-limit {given.seconds:g}", given.seconds), ("Default", None)):
        table = Table(
            (title, ""),
            ("Objective", ".4f"),
            ("Standard error", ".4f"),
            ("Against the best known", "+.2%"),
            ("Gap", ".1%"),
            ("Seconds", ".1f"),
        )
        for instance, known in three_plants():
            result = hybrid.solve(instance, time_limit=limit, seed=given.seed)
            found = fresh(instance, result.plan)
            table.add(
                instance.name,
                found.mean,
                found.stderr,
                found.mean / known["best_known"] - 1,
                result.gap.mean,
                result.seconds,
            )
        table.mean()
    with tempfile.TemporaryDirectory() as folder:
        hybrid.convert(large_plant(), path := Path(folder) / "plant.json")
        result, seconds, memory = run("solve", path, "--time-limit", given.seconds, HYBRID_CACHE_DIR=folder)
    table = Table(("100 machines, 1,000 lots", ""), ("Objective", ".4f"), ("Seconds", ".1f"), ("MB", ".0f"))
    for stage in result["stages"]:
        table.add(stage["name"], stage["evaluation"]["objective"]["mean"], stage["seconds"], None)
    table.add("The whole command", result["evaluation"]["objective"]["mean"], seconds, memory)


if __name__ == "__main__":
    main()
