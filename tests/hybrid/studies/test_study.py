import csv
import json
from pathlib import Path

import pytest

from tests.helpers import saved
from tests.hybrid.studies.common import LINE


@pytest.mark.parametrize(
    "arguments",
    [
        ("sensitivity", "--vary", "costs.split=0,50", "--vary", "machines.*.pm_time=1x,2x"),
        ("sensitivity", "--method", "tornado"),
        ("sensitivity", "--method", "morris", "--samples", 2),
        ("sensitivity", "--method", "sobol", "--samples", 4),
        ("compare",),
        ("pareto", "--points", 3),
    ],
)
def test_every_study_prints_and_saves(run, arguments):
    flags = (
        "--effort",
        0.01,
        "--scenarios",
        200,
        "--threads",
        1,
        "-o",
        "s.json",
        "--csv",
        "s.csv",
        "--plot",
        "s.svg",
    )
    text = run(*arguments, saved(LINE), *flags).stdout
    found = json.loads(Path("s.json").read_text())
    entries = found.get("points") or found.get("models") or found["parameters"]
    assert len(list(csv.DictReader(Path("s.csv").read_text().splitlines()))) == len(entries)
    assert "95%" in text
    assert "95% interval" in Path("s.svg").read_text()
    assert ("too small" in text) == ("--samples" in arguments)
