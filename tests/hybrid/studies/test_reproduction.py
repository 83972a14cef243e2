import json
from pathlib import Path


def test_reproduce(run, monkeypatch):
    monkeypatch.setattr("hybrid.search.ide.plans.GENERATIONS", 11)
    monkeypatch.setattr("hybrid.search.ide.plans.POPULATION", 5)
    flags = ("--quick", "--time-limit", 0.05, "--scenarios", 200, "--threads", 1)
    text = run("reproduce", *flags, "-o", "r.json", "--csv", "r.csv", "--plot", "r.png").stdout
    found = json.loads(Path("r.json").read_text())
    assert [(row["machines"], len(row["models"])) for row in found["lines"]] == [(3, 7), (5, 7), (10, 7)]
    assert [point["splits"] for point in found["splits"]] == list(range(11))
    assert text.count("Paper:") == len(found["findings"]) == 13
