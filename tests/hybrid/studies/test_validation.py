"""The figures of `validate`, from made-up runs whose objectives are known."""

from types import SimpleNamespace

import numpy as np
import pytest

import hybrid
from hybrid.solving.references import given_reference
from hybrid.studies import validation
from hybrid.studies.study import Settings, simulate
from sim.streams import Stream
from tests.helpers import line, problem_of, saved

LINE = line(2, 3, 1)
EXACT, FIRST, SECOND = (problem_of(LINE).plain_plan().with_threshold(risk) for risk in (0.1, 0.2, 0.3))
# On the exact solver's main sample, then on three replications.
SAMPLED = {EXACT: (100, 100, 100, 100), FIRST: (102, 101, 102, 106), SECOND: (100, 100, 100, 100)}
FRESH = {EXACT: 100, FIRST: 101, SECOND: 105}


@pytest.fixture
def result(monkeypatch):
    settings = Settings(0, 2, None, 1)
    (real,) = simulate(LINE, [EXACT], settings)
    parts = [Stream.EXACT.key(0, part) for part in range(4)]

    def outcomes(value):
        return real._replace(makespan=np.full(2, float(value)))

    simulator = SimpleNamespace(run=lambda plan, key, size: outcomes(SAMPLED[plan][parts.index(key)]))
    monkeypatch.setattr(validation, "Simulator", lambda *given: simulator)
    monkeypatch.setattr(validation, "simulate", lambda _, plans, *rest: [outcomes(FRESH[p]) for p in plans])
    monkeypatch.setattr(validation, "weights_of", lambda _: SimpleNamespace(objective=lambda time, *_: time))
    design = validation._Design(LINE, given_reference(LINE), (2, 2, 2, 2))
    cases = [
        validation._case(
            design, [validation._Timed(plan, 1.0) for plan in [EXACT] * 4 + seeds * 4], (0.1,), settings, 1
        )
        for seeds in ([FIRST, SECOND], [EXACT, EXACT])
    ]
    summary = validation._summary(cases)
    return hybrid.Validation(seed=0, scenarios=2, failures=(), grid=(0.1,), cases=cases, summary=summary)


def test_the_limit_is_a_one_sided_t_bound(result):
    # Excesses of 1, 2 and 6 have mean 3 and variance 7, and t(0.95, 2) is 2.920.
    assert result.cases[0].methods[0].gap_limit == pytest.approx((3 + 2.920 * (7 / 3) ** 0.5) / 100, rel=1e-4)


def test_gaps_of_the_first_seed_and_of_all(result):
    method, summary = result.cases[0].methods[0], result.summary[0]
    assert (method.gap.mean, method.sample_gap.mean) == pytest.approx((0.01, 0.02))
    assert (method.mean_gap, method.mean_sample_gap, method.worst_gap) == pytest.approx((0.03, 0.01, 0.05))
    assert (method.hits, method.runs) == (1, 2)
    assert (summary.mean_gap, summary.mean_sample_gap) == pytest.approx((0.015, 0.005))
    assert (summary.worst_gap, summary.hits, summary.runs) == pytest.approx((0.05, 3, 4))


def test_the_table_says_which_seeds_each_figure_is_of(result, run, monkeypatch):
    monkeypatch.setattr(hybrid, "validate", lambda *given, **settings: result)
    lines = run("validate", saved(LINE)).stdout.splitlines()
    words = [" ".join(text.split()) for text in lines]
    assert words[2:4] == [
        "Seed mean: Seed mean: Worst seed: First seed:",
        "Method same sample fresh fresh Hits Secs fresh scenarios",
    ]
    assert words[5] == "milp 1.00% 3.00% 5.00% 1/2 1.0 1.00%"
    assert [words[row] for row in (10, 11, 13)] == ["First seed:", "Method 95% limit", "milp 7.46%"]
    assert "milp 0.500% 1.500% 5.000% 3/4 1.0 3.730%" in words
