import pytest

import hybrid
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


def test_an_ample_time_limit_gives_the_same_references_as_none(whole):
    assert hybrid.solve(UNKNOWN, method="de", time_limit=1000).reference == whole.reference


@pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
@pytest.mark.parametrize(("factor", "kept"), [(1.01, True), (1.2, False)])
def test_unmarked_references_are_kept_only_if_a_whole_search_agrees(whole, factor, kept):
    cost = whole.reference.cost
    saved = whole.to_dict() | {
        "reference": {"makespan": whole.reference.makespan, "cost": cost * factor, "estimated": True}
    }
    assert hybrid.evaluate(UNKNOWN, saved).reference.cost == (cost * factor if kept else cost)
