from pathlib import Path

import pytest

import hybrid
from hybrid.running.clock import Clock
from hybrid.running.user_cache import user_folder
from hybrid.solving import references
from tests.helpers import QUICK, line

UNKNOWN = line(3, 6, objective={"reference_makespan": None, "reference_cost": None})


@pytest.fixture(scope="module")
def whole():
    return hybrid.solve(UNKNOWN, method="milp", **QUICK)


def test_references_that_were_cut_short_are_marked_and_never_reused(whole):
    hurried = hybrid.solve(UNKNOWN, time_limit=0.01)
    assert (hurried.reference.rough, whole.reference.rough) == (True, False)
    assert "references are rough" in " ".join(hurried.notes)
    with pytest.warns(hybrid.InputWarning, match="estimated anew"):
        assert hybrid.solve(UNKNOWN, start=hurried, **QUICK).reference == whole.reference
    with pytest.warns(hybrid.InputWarning, match="estimated anew"):
        assert hybrid.evaluate(UNKNOWN, hurried).reference == whole.reference


def test_an_ample_time_limit_gives_the_same_references_as_none(whole, monkeypatch):
    monkeypatch.setattr("hybrid.search.ide.plans.GENERATIONS", 0.01)
    assert hybrid.solve(UNKNOWN, method="de", time_limit=1000).reference == whole.reference


@pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
@pytest.mark.parametrize(("factor", "kept"), [(1.01, True), (1.2, False)])
def test_unmarked_references_are_kept_only_if_a_whole_search_agrees(whole, factor, kept):
    cost = whole.reference.cost
    saved = whole.to_dict() | {
        "reference": {"makespan": whole.reference.makespan, "cost": cost * factor, "estimated": True}
    }
    assert hybrid.evaluate(UNKNOWN, saved).reference.cost == (cost * factor if kept else cost)


@pytest.fixture
def estimate(monkeypatch):
    """Gives the references, and the number of searches that they took."""
    searches, search = [], references._best_alone
    monkeypatch.setattr(references, "_best_alone", lambda *given: searches.append(1) or search(*given))

    def counted(instance, seconds=None):
        searches.clear()
        return references.find_reference(instance, 1, Clock(seconds)), len(searches)

    return counted


def test_only_whole_estimates_are_kept_and_only_for_the_same_line_and_code(whole, estimate, monkeypatch):
    assert estimate(UNKNOWN, 0.001)[0].rough
    assert estimate(UNKNOWN) == (whole.reference, 2)
    assert estimate(UNKNOWN) == estimate(UNKNOWN, 0.001) == (whole.reference, 0)
    assert estimate(UNKNOWN.replace(costs=UNKNOWN.costs.replace(rework=31)))[1] == 2
    monkeypatch.setitem(references.BUILD, "hybrid's code", "another")
    assert estimate(UNKNOWN)[1] == 2


def test_other_due_dates_find_the_references_that_they_would_have_had(estimate, monkeypatch):
    early, late = (
        UNKNOWN.replace(lots=[lot.replace(due=step * j) for j, lot in enumerate(UNKNOWN.lots)])
        for step in (100, 900)
    )
    kept = estimate(early)[0]
    assert estimate(late) == (kept, 0)
    monkeypatch.setenv("HYBRID_CACHE_DIR", "empty")
    assert estimate(late) == (kept, 2)


def test_a_damaged_or_unwritable_cache_only_costs_an_estimate(whole, estimate, monkeypatch):
    estimate(UNKNOWN)
    one, other = user_folder("references").iterdir()
    one.write_text(one.read_text().replace('"value": ', '"value": 1'))
    other.write_text("[")
    assert estimate(UNKNOWN) == (whole.reference, 2)
    Path("file").touch()
    monkeypatch.setenv("HYBRID_CACHE_DIR", "file")
    assert estimate(UNKNOWN) == (whole.reference, 2)
