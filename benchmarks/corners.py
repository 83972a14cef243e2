"""Whole `solve` commands with a time limit of 5 s at the corners of the stated limits.

Arguments choose the corners whose names contain one of them.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import hybrid
from benchmarks.common import ROOT, Table

LIMIT, MOST_SECONDS, MOST_MB = 5, 8, 1500


class Corner(NamedTuple):
    """`families` makes it a shop, with a calendar, due dates, skips and a changeover for each of them."""

    machines: int
    lots: int
    sublots: int
    wears: bool = True
    references: bool = False
    families: int = 0
    flags: tuple[str, ...] = ()
    # A lot has this many times the usual units, each of them that much quicker.
    units: int = 1

    @property
    def name(self):
        traits = ["no wear"] * (not self.wears) + ["references"] * self.references
        traits += [f"{self.families} families"] * bool(self.families) + [" ".join(self.flags)]
        traits += [f"units x {self.units:,}"] * (self.units > 1)
        return ", ".join([f"{self.machines}x{self.lots}x{self.sublots}", *filter(None, traits)])


SIZES = [(10, 500, 100), (200, 1250, 2), (200, 2500, 1), (200, 25, 100), (100, 5000, 1), (1, 5000, 100)]
CORNERS = [
    *(Corner(*size) for size in SIZES),
    *(Corner(*size, wears=False) for size in SIZES),
    *(Corner(*size, references=True, flags=("--unequal",)) for size in SIZES),
    *(Corner(*size) for size in [(1, 1, 1), (200, 1, 100), (200, 6, 2), (200, 100, 2), (50, 500, 4)]),
    *(Corner(*size) for size in [(20, 500, 2), (20, 5000, 2), (10, 50, 100), (1, 5000, 2)]),
    Corner(200, 1, 100, wears=False, flags=("--unequal",)),
    Corner(200, 25, 100, flags=("--unequal",), units=5_000_000),
    Corner(200, 1250, 2, families=223),
    Corner(200, 25, 100, families=25),
    Corner(100, 5000, 1, families=316),
    Corner(100, 5000, 1, wears=False, families=316),
    Corner(10, 500, 100, families=500),
    Corner(1, 5000, 100, families=3162),
    *(Corner(200, 1250, 2, flags=("--method", method)) for method in ("milp", "ide")),
    *(Corner(10, 500, 100, flags=("--method", method)) for method in ("milp", "ide")),
]


def document_of(corner):
    """A generated line, with dependence between all pairs. Its lots are repeated if there are too few."""
    line = hybrid.generate(corner.machines, min(corner.lots, 1250)).to_dict()
    line["max_sublots"] = corner.sublots
    line["lots"] = [
        lot | {"name": f"J{j + 1}", "quantity": lot["quantity"] + 100 * (corner.sublots > 20)}
        for j in range(corner.lots)
        for lot in [line["lots"][j % 1250]]
    ]
    for lot in line["lots"]:
        lot["quantity"] *= corner.units
        lot["unit_times"] = [time / corner.units for time in lot["unit_times"]]
    if not corner.wears:
        line["machines"] = [machine | {"wear_shape": 0} for machine in line["machines"]]
    if corner.references:
        line["objective"] = {"reference_makespan": 200 * corner.lots, "reference_cost": 2000 * corner.lots}
    return _as_shop(line, corner) if corner.families else line


def _as_shop(line, corner):
    for j, lot in enumerate(line["lots"]):
        times = [None if k and (j + k) % 7 == 0 else time for k, time in enumerate(lot["unit_times"])]
        lot |= {"unit_times": times, "family": f"F{j % corner.families}", "release": j % 50}
        lot["due"] = 150 * (j * 37 % corner.lots + 1)
    table = {f"F{f}": {"*": 10 + f % 40, f"F{(f + 1) % corner.families}": 5} for f in range(corner.families)}
    calendar = {
        "start": "2027-01-11T06:00",
        "shifts": {day: ["06:00-14:00", "14:30-22:00"] for day in ("mon", "wed", "fri")},
    }
    return line | {"changeovers": {"*": table}, "time_unit": "min", "calendar": calendar}


def _solve(corner, folder):
    """The saved result or None, the seconds, and the peak memory in MB."""
    line, saved = folder / "line.json", folder / "result.json"
    line.write_text(json.dumps(document_of(corner)))
    saved.unlink(missing_ok=True)
    command = [
        Path(sys.executable).with_name("hybrid"),
        "solve",
        line,
        "--time-limit",
        str(LIMIT),
        "-o",
        saved,
        "--quiet",
    ]
    started = time.perf_counter()
    with subprocess.Popen([*command, *corner.flags], stdout=subprocess.DEVNULL, cwd=ROOT) as process:
        usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - started
    return json.loads(saved.read_text()) if saved.exists() else None, seconds, usage.ru_maxrss / 1024


def main():
    table = Table(
        ("Machines x lots x sublots", ""),
        ("Seconds", ".1f"),
        ("Of them in `solve`", ".1f"),
        ("MB", ".0f"),
        ("Objective", ".4f"),
        ("Scenarios", ","),
        ("Wear limits", ""),
        (f"Within {MOST_SECONDS} s and {MOST_MB:,} MB", ""),
    )
    with tempfile.TemporaryDirectory() as folder:
        for compiling in (Corner(3, 10, 2), Corner(3, 10, 2, families=3)):
            _solve(compiling, Path(folder))
        for corner in CORNERS:
            if sys.argv[1:] and not any(word in corner.name for word in sys.argv[1:]):
                continue
            result, seconds, memory = _solve(corner, Path(folder))
            if result is None:
                table.add(corner.name, seconds, None, memory, None, None, None, "NO PLAN")
                continue
            table.add(
                corner.name,
                seconds,
                result["seconds"],
                memory,
                result["evaluation"]["objective"]["mean"],
                result["evaluation"]["scenarios"],
                "yes" if result["plan"]["sequence"][-1].get("wear_limits") else "no",
                "yes" if seconds <= MOST_SECONDS and memory <= MOST_MB else "NO",
            )


if __name__ == "__main__":
    main()
