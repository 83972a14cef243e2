import csv
from pathlib import Path

import openpyxl
import pytest

import hybrid
from tests.helpers import EXAMPLE, line, saved, varied_line, varied_shop
from tests.models.formats.samples import AWKWARD, awkward_week, renamed, week

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


@pytest.mark.parametrize("target", ["line.xlsx", "tables", "copy.json"])
@pytest.mark.parametrize(
    "instance",
    [
        hybrid.load_instance(EXAMPLE),
        renamed([*AWKWARD, "a", "A", "setup: a"], AWKWARD),
        varied_line(3),
        *map(varied_shop, range(3)),
        week(),
        awkward_week(),
        line(1, 1, name="", every_machine={"wear_shape": 0.1 + 0.2, "wear_rate": 1.125, "pm_time": 1e-30}),
    ],
)
def test_round_trips_are_lossless(instance, target):
    hybrid.convert(instance, target)
    assert hybrid.load_instance(target).to_dict() == instance.to_dict()
    assert hybrid.load_instance(target).fingerprint() == instance.fingerprint()


def test_a_folder_keeps_nothing_of_an_earlier_instance():
    hybrid.convert(line(), "tables")
    assert len(list(Path("tables").iterdir())) == 4
    hybrid.convert(week(), "tables")
    for instance in (week(calendar={"start": "2027-01-11"}, changeovers=None, pinned=[]), line()):
        hybrid.convert(instance, "tables")
        assert hybrid.load_instance("tables") == instance


def test_names_are_never_formulas():
    instance = renamed(["=M()"], ["=1+1", "@x"])
    hybrid.convert(instance, "tables")
    hybrid.convert(instance, "line.xlsx")
    assert [row[0] for row in csv.reader(Path("tables/lots.csv").read_text().splitlines())][1:] == [
        "'=1+1",
        "'@x",
    ]
    assert all(
        cell.data_type != "f"
        for sheet in openpyxl.load_workbook("line.xlsx")
        for row in sheet
        for cell in row
    )


def test_convert_never_overwrites_its_source(run):
    hybrid.convert(line(), "tables")
    assert "one of the inputs" in run("convert", "tables", "-o", "tables", status=2).stderr
    assert "one of the inputs" in run("convert", saved(line()), "-o", "./line.json", status=2).stderr
