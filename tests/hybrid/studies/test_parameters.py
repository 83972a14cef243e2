import pytest

import hybrid
from hybrid.studies.parameters import parse_variations
from hybrid.studies.runner import Runner
from tests.hybrid.studies.common import LINE


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("costs.rewrok=1", "Did you mean 'costs.rework'"),
        ("machines.M9.wear_shape=1", r"Did you mean 'machines.M\d.wear_shape'"),
        ("machines.M1.name=1", "not a numeric input"),
        ("costs.rework=10,-1", "-1.* at least 0"),
        ("machines.*.defect_rate=1x,50x", "at most 1"),
        ("lots.*.quantity=2.5", "whole"),
        ("threshold=0,2", "from 0 to 1"),
        ("splits=6", "from 0 to 5"),
        ("costs.rework=a", "not a value"),
        ("costs.rework=1:2:0", "count"),
        ("costs.rework", "PATH=VALUES"),
        (["machines.*.pm_time=1", "machines.M1.pm_time=2"], "same input"),
    ],
)
def test_a_wrong_request_is_refused_before_any_work(vary, message, monkeypatch):
    monkeypatch.setattr(Runner, "run", lambda *given: pytest.fail("work began"))
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.sensitivity(LINE, vary)


@pytest.mark.parametrize(
    ("text", "values"),
    [("5%,20%", ["0.05", "0.2"]), ("0:8", ["0", "2", "4", "6", "8"]), ("1:2x:3", ["1x", "1.5x", "2x"])],
)
def test_values_by_hand(text, values):
    (found,) = parse_variations(LINE, f"costs.rework={text}").values()
    assert list(map(str, found)) == values
