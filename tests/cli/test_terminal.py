"""What the commands print fits 80 columns."""

import re

import pytest
from rich.cells import cell_len

import hybrid
from cli.terminal import say
from tests.helpers import ROOT, line, plan_of, saved, steady

NAME = "Planet carrier, left hand"
LINE = line(
    2, 3, time_unit="min", currency="EUR", objective={"reference_makespan": 1e6, "reference_cost": 1e7}
)
LINE = LINE.replace(
    lots=[LINE.lots[0].replace(name=NAME, due=1, priority=5000), *LINE.lots[1:]],
    costs=LINE.costs.replace(inspection=1234567, rework=765432, closing_wear=0.3),
)
PLAN = plan_of(0.2, **{lot.name: [lot.quantity] for lot in LINE.lots})
QUICK = "line.json --effort 0.01 --scenarios 50 --threads 1"
LOG = ROOT / "tests" / "inputs" / "wear-log.csv"


@pytest.mark.parametrize(
    "command",
    [
        f"solve {QUICK}",
        "evaluate line.json plan.json --scenarios 50 --deadline 100",
        "report line.json plan.json --scenarios 50 -o plan.html",
        f"replan {QUICK} plan.json --status status.json --pin J3",
        f"compare {QUICK}",
        f"compare {QUICK} --against plan.json --against due-date",
        f"pareto {QUICK} --points 2",
        f"sensitivity {QUICK} --plan plan.json",
        f"sensitivity {QUICK} --plan plan.json --vary costs.rework=10,9000000",
        "validate line.json --effort 0.01 --scenarios 50 --threads 1 --seeds 1 --grid 0.2",
        "fit log.csv --failure-threshold 30",
    ],
)
def test_a_command_fits_80_columns(run, tmp_path, command):
    saved(LINE), saved(PLAN, "plan.json")
    saved({"time": 0, "machines": {"M1": {"wear": 1}, "M2": {"wear": 2}}}, "status.json")
    (tmp_path / "log.csv").write_bytes(LOG.read_bytes())
    text = run(*command.split()).stdout
    assert max(map(cell_len, text.splitlines())) <= 80
    assert not re.search(r"±$|^ *±|…", text, re.M)
    assert text.count("Planet") == text.count(NAME)


def test_prose_keeps_a_figure_with_its_margin(capsys):
    say("x" * 73 + " 1,234 ± 56 min", indent=2)
    assert capsys.readouterr().out == "x" * 73 + "\n  1,234 ± 56 min\n"


@pytest.mark.parametrize(("due", "is_shown"), [(599.985, False), (590, True)])
def test_a_slight_lateness_gets_no_line(run, due, is_shown):
    instance = steady([{}], [{"quantity": 300, "unit_times": [2], "due": due}])
    text = run("evaluate", saved(instance), saved(plan_of(A=[300]), "plan.json"), "--scenarios", 4).stdout
    assert ("Lateness" in text) == is_shown


def test_fit_gives_the_wear_speed_first(run):
    text, machine = run("fit", LOG).stdout, hybrid.fit(LOG).machines[0]
    header, _, row = text[text.index("Wear speed") : text.index("wear_shape")].splitlines()[:3]
    assert header.endswith(" per h)")
    figures = [float(figure) for figure in re.findall(r"\d[\d.]*", row)]
    assert figures == pytest.approx([machine.wear_speed, *machine.intervals["wear_speed"]], rel=1e-3)
