import pytest

import hybrid
from tests.helpers import line, saved


def changed(path, value):
    document = target = line(2, 2).to_dict()
    for part in path[:-1]:
        target = target[part]
    target[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("machines", 0, "wear_shap"), 1, ["machines[0].wear_shap", "Did you mean 'wear_shape'"]),
        (("objective", "makespan_wieght"), 1, ["Did you mean 'makespan_weight'"]),
        (("machines", 1, "wear_rate"), float("nan"), ["machines[1].wear_rate", "nan", "finite"]),
        (("lots", 0, "quantity"), -3, ["lots[0].quantity", "-3", "at least 1"]),
        (("lots", 0, "quantity"), 2.5, ["lots[0].quantity", "2.5", "whole"]),
        (("lots", 0, "quantity"), True, ["lots[0].quantity", "True"]),
        (("lots", 0, "quantity"), 10**10, ["at most"]),
        (("lots", 1, "unit_times"), [1], ["lots[1].unit_times", "1 values for 2 machines"]),
        (("lots", 1, "name"), "J1", ["lots[1].name", "'J1'", "duplicate"]),
        (("lots", 1, "name"), "\x1b[2J", ["lots[1].name", r"\x1b", "control"]),
        (("dependence", 0, "to"), "M22", ["dependence[0].to", "'M22'", "Did you mean 'M2'"]),
        (("dependence", 0), {"from": "M2", "to": "M1", "acceleration": 1}, ["dependence[0]", "upstream"]),
        (("format",), 2, ["format", "2", "Upgrade"]),
        (("costs", "rework"), 1e13, ["costs.rework", "at most 1e+12"]),
        (("lots",), [], ["lots", "empty"]),
    ],
)
def test_bad_instances(run, path, value, words):
    result = run("solve", saved(changed(path, value)), status=2)
    assert all(word in result.stderr for word in ["line.json", *words]), result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sequence": [{"lot": "J1", "sublots": [9]}]}, "['J2'] are missing"),
        ({"sequence": [{"lot": "J1", "sublots": [4, 4]}]}, "adds up to 8"),
        ({"sequence": [{"lot": "J1", "sublots": [3, 3, 3]}]}, "raise max_sublots"),
        ({"sequence": [{"lot": "J1", "sublots": [9]}] * 2}, "twice"),
        ({"sequence": [{"lot": "J11", "sublots": [9]}]}, "Did you mean 'J1'"),
        ({"threshold": 1.5}, "threshold: 1.5"),
        ({"threshold": {"M1": 0.1}}, "['M2'] are missing"),
        ({"threshold": {"M1": 0.1, "M2": -1}}, "threshold.M2: -1"),
        ({"format": 7}, "Upgrade"),
    ],
)
def test_bad_plans(run, change, words):
    plan = {"sequence": [{"lot": name, "sublots": [9]} for name in ("J1", "J2")], "threshold": 0.1} | change
    error = run(
        "evaluate", saved(line(2, 2, every_lot={"quantity": 9})), saved(plan, "plan.json"), status=2
    ).stderr
    assert "plan.json" in error
    assert words in error


@pytest.mark.parametrize(
    "flags",
    [
        ("-o", "missing/result.json"),
        ("-o", "line.json"),
        ("-o", "."),
        ("--report", "page.pdf"),
        ("-o", "a.csv", "--schedule", "a.csv"),
        ("--scenarios", 10**9),
        ("--time-limit", "nan"),
        ("--seed", -1),
        ("--threads", 0),
        ("--method", "de", "--write-model", "m.lp"),
    ],
)
def test_bad_flags_are_refused_before_any_work(run, flags, monkeypatch):
    monkeypatch.setattr("hybrid.solving.pipeline.run_pipeline", lambda *given: pytest.fail("work began"))
    assert run("solve", saved(line()), *flags, status=2).stderr.startswith("Error:")
    assert hybrid.load_instance("line.json") == line()
