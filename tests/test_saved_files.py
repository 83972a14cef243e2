"""Files saved by a release must open, whole, in every later one. Add to tests/saved; never regenerate it."""

import json

import pytest

import hybrid
from tests.helpers import ROOT

SAVED = ROOT / "tests" / "saved"
FIRST = SAVED / "release-3d04594"
RECORDS = {
    "result": "SolveResult",
    "evaluate": "EvaluateResult",
    "replan": "ReplanResult",
    "fit": "FitResult",
    "compare": "Comparison",
    "pareto": "ParetoFront",
    "sweep": "Sweep",
    "influence": "Influence",
    "validate": "Validation",
}


def each(*patterns):
    paths = [path for pattern in patterns for path in sorted(SAVED.glob(f"*/{pattern}"))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.name}")


def read(path):
    return json.loads(path.read_text("utf-8"))


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


def plans_in(document):
    if isinstance(document, dict) and "sequence" in document:
        yield document
    elif isinstance(document, dict | list):
        for part in document.values() if isinstance(document, dict) else document:
            yield from plans_in(part)


@each("instance.json", "instance.xlsx", "tables")
def test_instances_open_whole_with_their_fingerprints(path):
    instance = hybrid.load_instance(path)
    assert instance.to_dict() == read(path.with_name("instance.json"))
    assert instance.fingerprint() == read(path.with_name("result.json"))["fingerprint"]


@each(*(f"{name}.json" for name in RECORDS))
def test_results_open_whole(path):
    document = read(path)
    assert contains(getattr(hybrid, RECORDS[path.stem]).model_validate(document).to_dict(), document)


@each("plan.json", "result.json", "compare.json", "pareto.json", "sweep.json", "validate.json")
def test_every_plan_is_written_again_as_it_was(path):
    instance, plans = hybrid.load_instance(path.with_name("instance.json")), list(plans_in(read(path)))
    assert plans
    assert [hybrid.load_plan(plan, instance).to_dict() for plan in plans] == plans


@pytest.mark.filterwarnings("error:the result was made for another version")
@each("result.json", "evaluate.json", "report.json")
def test_results_are_still_tied_to_their_instance(path):
    document = read(path)
    report = hybrid.report(path.with_name("instance.json"), path)
    assert contains(report.to_dict(), {key: document[key] for key in ("fingerprint", "plan", "seed")})
    assert report.result.evaluation.scenarios == document["evaluation"]["scenarios"]
    if "stages" in document:
        assert contains(report.solved.to_dict(), document)


def test_a_report_keeps_its_keys():
    saved = read(FIRST / "report.json")
    today = hybrid.report(FIRST / "instance.json", FIRST / "report.json").to_dict()
    assert saved.keys() <= today.keys()
    for table in ("schedule", "bottlenecks", "dependence"):
        assert all(old.keys() <= new.keys() for old, new in zip(saved[table], today[table], strict=True))
