"""What every command promises of its output files."""

import errno
import json
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import hybrid
from tests.helpers import HYBRID, ROOT

SAVED = ROOT / "tests" / "saved" / "release-3d04594"
FAST = "--effort 0.02 --scenarios 200 --threads 1"


@pytest.fixture(autouse=True)
def inputs(own_folders):
    for file in (SAVED / "instance.json", SAVED / "plan.json", ROOT / "tests/inputs/readings.csv"):
        shutil.copy(file, ".")
    shutil.copy(ROOT / "instances" / "gear-line.json", ".")


@pytest.mark.parametrize(
    "command",
    [
        "fit readings.csv -o line.xlsx",
        "fit readings.csv --update gear-line.json -o x.png",
        "solve instance.json -o x.csv",
        "solve instance.json --schedule x.json",
        "evaluate instance.json plan.json -o x.HTML",
        "report instance.json plan.json -o x.json",
        "compare instance.json --csv x.json",
        "pareto instance.json --csv x.xls",
        "sensitivity instance.json --plot x.pdf",
        "validate -o x.json.gz",
        "reproduce -o x.svg",
        "convert instance.json -o x.html",
        "generate --machines 1 --lots 1 -o x.pdf",
        "schema -o x.xlsx",
    ],
)
def test_no_format_goes_under_anothers_extension(run, command):
    target = Path(command.split()[-1])
    target.write_text("old")
    error = run(*command.split(), status=2).stderr
    assert error.startswith(f"Error: {target}: ")
    assert target.read_text() == "old"


def test_nor_by_way_of_a_link(run):
    Path("line.xlsx").write_text("old")
    Path("latest").symlink_to("line.xlsx")
    assert "links to" in run("fit", "readings.csv", "-o", "latest", status=2).stderr
    assert Path("line.xlsx").read_text() == "old"


def test_a_study_writes_the_table_that_the_name_asks_for():
    study = hybrid.Comparison.model_validate_json((SAVED / "compare.json").read_bytes())
    with pytest.raises(hybrid.InputError, match=r"must end in \.csv"):
        study.write_csv("x.json")
    for name in ("x.csv", "x.tsv", "x.xlsx", "x"):
        study.write_csv(name)
    commas, tabs = (Path(name).read_text("utf-8-sig").splitlines()[0] for name in ("x.csv", "x.tsv"))
    assert commas.split(",") == tabs.split("\t")
    assert Path("x.xlsx").read_bytes().startswith(b"PK")
    assert Path("x").read_bytes() == Path("x.csv").read_bytes()


@pytest.mark.parametrize("name", ["result", "result.txt", "run.3", "a.JSON"])
def test_names_that_promise_no_other_format_get_json(run, name):
    run("fit", "readings.csv", "-o", name)
    assert json.loads(Path(name).read_text())["machines"]


def test_standard_output_is_appended_to():
    Path("log").write_text("before\n")
    command = f"{shlex.quote(str(HYBRID))} convert instance.json -q -o /dev/stdout >> log"
    subprocess.run(command, shell=True, check=True)
    assert Path("log").read_bytes() == b"before\n" + Path("instance.json").read_bytes()


def test_a_file_in_use_is_found_before_the_work(run, monkeypatch):
    Path("plan.xlsx").touch()
    usual = Path.open

    def busy(path, *details, **named):
        if path.name == "plan.xlsx":
            raise OSError(errno.EBUSY, "Resource busy")
        return usual(path, *details, **named)

    monkeypatch.setattr(Path, "open", busy)
    monkeypatch.setattr("hybrid.solve", lambda *given, **named: pytest.fail("work began"))
    assert "Close it" in run("solve", "instance.json", "--schedule", "plan.xlsx", status=2).stderr


@pytest.mark.parametrize(
    ("command", "failing", "others"),
    [
        (f"solve instance.json {FAST} -o a.json --schedule b.csv --report c.html", "a.json b.csv", "c.html"),
        ("evaluate instance.json plan.json -o a.json --schedule b.xlsx", "a.json", "b.xlsx"),
        (
            f"pareto instance.json {FAST} --points 2 -o a.json --csv b.csv --plot c.svg --plans .",
            "b.csv plan-1.json",
            "a.json c.svg",
        ),
        ("fit readings.csv --update gear-line.json -o a.xlsx --plot b.png", "a.xlsx", "b.png"),
        ("convert instance.json -o .", "machines.csv", "lots.csv settings.csv"),
    ],
)
def test_a_failing_output_loses_nothing(run, locked, command, failing, others):
    locked(*failing.split())
    error = run(*command.split(), status=1).stderr
    for name in map(Path, failing.split()):
        (kept,) = Path().glob(f"{name.stem}-kept-*{name.suffix}")
        assert kept.stat().st_size > 0
        assert kept.name in error
    assert all(Path(name).stat().st_size > 0 for name in others.split())
