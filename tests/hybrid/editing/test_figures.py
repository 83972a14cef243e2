import pytest

from hybrid.editing.edits import Editor
from hybrid.editing.figures import effect_of, figures_of
from hybrid.running.options import SCENARIOS
from tests.hybrid.editing.test_edits import drafted
from tests.plants import NO_COSTS, bare, shifts


def saw(second, machine=None, **changes):
    """A takes 60 minutes, and is due then."""
    routes = {"A": [{"Saw": 60}], "B": [{"Saw": second}]}
    return drafted(bare({"Saw": machine or {}}, routes, lots={"A": {"due": 60}}, time_unit="min", **changes))


@pytest.mark.parametrize(
    ("second", "changes", "lateness", "ends"),
    [
        (30, {}, "+30 min", 0.5),
        (120, {}, "+2 h", 2),
        # A then ends on the next day, while lateness counts working time.
        (120, {"calendar": {"start": "2027-01-11", "shifts": shifts("08:00-10:00")}}, "+2 h", 24),
    ],
)
def test_effects_are_in_hours_and_worded_in_minutes_where_they_are_short(second, changes, lateness, ends):
    before = saw(second, **changes)
    effect = effect_of(before, Editor(before).move_order("B", "A"))
    assert (effect["lateness"]["text"], effect["lateness"]["mean"]) == (lateness, second / 60)
    assert effect["orders"][0]["later"]["mean"] == pytest.approx(ends)


def test_a_first_estimate_says_that_it_is_one_and_never_stands_for_the_full_sample():
    draft = drafted(bare({"Saw": {"time_spread": 0.2}}, {f"L{n}": [{"Saw": 1}] for n in range(1000)}))
    sizes = [
        (own["scenarios"], own["is_full"])
        for own in (figures_of(draft), figures_of(draft, True, lambda: True), figures_of(draft, True))
    ]
    assert sizes == [(250, False), (250, False), (SCENARIOS, True)]


def test_operations_are_timed_by_their_median_start():
    assert list(saw(30, {"time_spread": 0.2}).timed.values()) == pytest.approx([0, 60], abs=6)


def test_a_split_that_changes_the_size_of_the_first_estimate_has_an_effect():
    routes = {f"L{n}": [{"Saw": 1}] for n in range(200)}
    costs = NO_COSTS | {"split": 3}
    before = drafted(bare({"Saw": {"time_spread": 0.2}}, routes, lots={"L0": {"quantity": 2}}, costs=costs))
    after = Editor(before).split("L0", 2)
    assert figures_of(after)["scenarios"] < figures_of(before)["scenarios"]
    assert effect_of(before, after)["cost"]["mean"] == effect_of(after, before)["cost"]["mean"] + 6
