"""The tutorial's commands as they are printed: an ERP's week, a breakdown and a rush order."""

import json
import re
import shlex
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl

import hybrid
from models.parts import WearTerms
from tests.helpers import ROOT

BROKEN, BACK = datetime(2027, 1, 12, 12, 15), datetime(2027, 1, 13, 10)


def sheets(path):
    tables = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    return {name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]] for name, rows in tables.items()}


def test_the_week_from_its_exports_to_the_floor_and_back(run):
    shutil.copytree(ROOT / "instances" / "tutorial", ".", dirs_exist_ok=True)
    text = (ROOT / "docs" / "tutorial.md").read_text().replace("\\\n", "")
    fit, check, solve, replan, explain, what_if, promise, template, again = map(
        shlex.split, re.findall(r"^hybrid (.*)$", text, re.MULTILINE)
    )
    assert "--set" not in text

    run(*fit)
    assert run(*check).stderr == ""
    run(*solve, "--effort", 0.2, "--scenarios", 1000)
    week, monday = hybrid.load_instance("week.xlsx"), sheets("monday.xlsx")
    typed = [
        own.name for own in week.machines if any(getattr(own, key) is not None for key in WearTerms._fields)
    ]
    assert typed == ["LATHE-1", "GRIND-1"]
    assert list(monday) == ["schedule", *week.machine_names, "FITTER"]
    assert json.loads(Path("monday.json").read_text())["finish_date"]["p50"].startswith("2027-01-1")
    assert "SP-9001" not in [row["part"] for row in monday["LATHE-2"]]

    run(*replan, "--effort", 0.3, "--scenarios", 1000)
    lots = {lot["name"]: lot for lot in json.loads(Path("tuesday.json").read_text())["lots"]}
    tuesday = sheets("tuesday.xlsx")
    down, first, *later = tuesday["MILL-1"]
    assert (down["note"], down["start_p50_date"], down["end_p50_date"]) == ("down", BROKEN, BACK)
    assert (first["lot"], first["units"], first["setup_time"], first["start_p50_date"]) == (
        "WO-24120",
        13,
        0,
        BACK,
    )
    assert "13 left of 25" in Path("tuesday.html").read_text()

    assert lots["WO-24126"]["end_date"]["p95"] <= "2027-01-13T12:00"
    waiting, inspected = {row["lot"] for row in (first, *later)}, [row["lot"] for row in tuesday["INSP-1"]]
    assert waiting.isdisjoint(inspected[: inspected.index("WO-24126")])
    meanwhile = {row["lot"] for row in tuesday["INSP-1"] if row["end_p50_date"] < BACK}
    assert {"WO-24101", "WO-24103"} <= meanwhile

    told = " ".join(run(*explain, "--effort", 0.2, "--scenarios", 1000).stdout.split())
    assert "for MILL-1, which is down until Wed 13 Jan 10:00" in told
    assert not re.search(r"MILP|IDE|(?i:objective|scenario|makespan|polish)", told)
    assert "Late lots" in run(*what_if, "--effort", 0.2, "--scenarios", 1000).stdout
    assert "can be promised for" in run(*promise, "--effort", 0.2, "--scenarios", 1000).stdout

    run(*template)
    run(*again, "--effort", 0.02, "--scenarios", 200)
    changes = json.loads(Path("wednesday.json").read_text())["changes"]
    assert {"WO-24101", "WO-24126"} <= {own["lot"] for own in changes if own["change"] == "done"}
