import numpy as np
import pytest
from scipy import stats

import hybrid
from hybrid.running.clock import Clock
from hybrid.search.maintenance.limits import PricedLimits, _stand_ins, improved
from hybrid.search.maintenance.pauses import pause_prices
from models.splits import Menu
from tests.helpers import EXAMPLE, QUICK, line, plan_of, problem_of, steady

NO_COSTS = {"split": 0, "inspection": 0, "screening": 0, "rework": 0}


def as_listed(instance):
    return plan_of(**{lot.name: [lot.quantity] for lot in instance.lots})


def kept(instance, plan=None, **settings):
    return hybrid.solve(
        instance, start=plan or as_listed(instance), keep="sublots", scenarios=2000, **settings
    )


def limits_of(plan, machine="M1"):
    return [limit for step in plan.sequence for limit in step.wear_limits[machine]]


def programme(instance, limits=None, cells=600):
    """The objective of one machine and whole lots, on a fine grid: under given limits, or the best policy."""
    (machine,), costs, weights = instance.machines, instance.costs, problem_of(instance).weights
    edges = np.linspace(0, machine.failure_threshold, cells + 1)
    wear = (edges[1:] + edges[:-1]) / 2
    repair = np.diff(stats.beta.cdf(edges / wear[:, None], machine.repair_alpha, machine.repair_beta))
    value = weights.cost * costs.closing_wear * machine.overhaul_cost * wear / machine.failure_threshold
    failed = weights.cost * costs.closing_wear * machine.overhaul_cost
    for place, lot in reversed(list(enumerate(instance.lots))):
        shapes = machine.wear_shape * lot.unit_times[0] * np.arange(1, lot.quantity + 1)
        fails = stats.gamma.sf(edges[-1] - wear[:, None], shapes, scale=1 / machine.wear_rate)
        climb = np.diff(stats.gamma.cdf(edges - wear[:, None], shapes[-1], scale=1 / machine.wear_rate))
        spoilt = costs.screening * lot.quantity * fails[
            :, -1
        ] + costs.rework * machine.defect_rate * fails.sum(1)
        running = climb @ value + fails[:, -1] * failed
        running += weights.objective(lot.unit_times[0] * lot.quantity, spoilt + costs.inspection)
        with_pm = weights.objective(machine.pm_time, machine.pm_cost) + repair @ running
        due = with_pm < running if limits is None else wear >= (limits[place] or np.inf)
        value = np.where(due, with_pm, running)
        failed = weights.objective(machine.overhaul_time, machine.overhaul_cost) + running[0]
    return running[0]


@pytest.mark.parametrize("seed", range(4))
def test_one_machine_matches_an_exact_dynamic_programme(seed):
    instance = line(1, 12, seed, {"wear_shape": 0.02 + 0.01 * seed}, costs={"closing_wear": 0.3 * (seed % 2)})
    result, best = kept(instance), programme(instance)
    assert programme(instance, limits_of(result.plan)) == pytest.approx(best, rel=2e-3)
    assert abs(result.evaluation.objective.mean - best) < 4 * result.evaluation.objective.stderr + 1e-3 * best


def test_far_from_the_end_the_limit_is_that_of_renewal_theory():
    machine = {"wear_shape": 1, "wear_rate": 1, "failure_threshold": 10, "pm_cost": 1, "overhaul_cost": 5}
    machine |= {"repair_alpha": 1e-3, "repair_beta": 1e3}
    lot = {"quantity": 1, "unit_times": [1]}
    instance = line(1, 60, 0, machine, lot, costs=NO_COSTS, objective={"makespan_weight": 0})
    limits = limits_of(kept(instance).plan)
    assert limits[5:20] == pytest.approx([6.7] * 15, abs=0.051)
    # A new machine needs none, and an overhaul after the last sublot is never paid for.
    assert limits[0] is limits[-1] is None


def test_a_pause_costs_what_it_outlasts_the_slack_by():
    # M1 is the bottleneck. M2 waits 10 for A, and 3 more for B. PM takes 5 and an overhaul 20.
    problem = problem_of(steady([{}, {}], [{"quantity": 1, "unit_times": [10, 7]}] * 2))
    scorer = problem.scorer(problem.menu, 16, Clock(), 0)
    prices = pause_prices(scorer.tables, problem.menu, scorer.limits(np.ones(2)), scorer.sample, np.arange(2))
    delays = prices * scorer.unit / problem.weights.makespan
    np.testing.assert_allclose(delays, [[5, 20], [0, 7], [5, 20], [2, 17]], atol=1e-3)


def test_the_default_plan_has_rounded_limits_and_says_what_they_gain():
    instance = hybrid.load_instance(EXAMPLE)
    result = hybrid.solve(instance, **QUICK)
    for machine in instance.machines:
        own = [limit for limit in limits_of(result.plan, machine.name) if limit is not None]
        assert own
        assert all(limit == round(limit, 2) < machine.failure_threshold for limit in own)
    by_risk = plan_of(result.plan.threshold, **{step.lot: step.sublots for step in result.plan.sequence})
    without = hybrid.evaluate(instance, by_risk, scenarios=2000).evaluation.objective.mean
    assert result.limits_gain.mean == pytest.approx(without / result.evaluation.objective.mean - 1, abs=1e-3)
    assert result.limits_gain.low > 0.01
    assert -0.002 < result.sequence_gap.mean < result.gap.mean - 0.01


def test_thresholds_alone_give_no_limits_and_set_those_of_a_start_aside():
    start = hybrid.solve(line(), **QUICK)
    result = hybrid.solve(line(), thresholds="per-machine", start=start, **QUICK)
    assert (result.plan.has_wear_limits, result.limits_gain) == (False, None)
    assert any("set aside" in note for note in result.notes)


def test_a_worn_ending_is_named_unless_it_is_paid_for():
    def notes(time, **costs):
        return " ".join(kept(steady([{}], [{"quantity": 1, "unit_times": [time]}], costs=costs)).notes)

    assert "M1 badly worn" in notes(80)
    assert notes(70) == notes(80, closing_wear=0.1) == ""


def test_keep_holds_the_order_or_the_sublots_too():
    instance = line(3, 6, 1)
    start = as_listed(instance)
    order, sublots = (
        hybrid.solve(instance, start=start, keep=keep, **QUICK) for keep in ("order", "sublots")
    )
    for result in (order, sublots):
        assert [step.lot for step in result.plan.sequence] == [lot.name for lot in instance.lots]
    assert sublots.plan.lots_split == 0 < order.plan.lots_split
    assert 0 < sublots.start_gap.low < order.start_gap.low


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"start": None}, "--start"),
        ({"method": "ide"}, "only the polish"),
        ({"unequal": True}, "--keep order"),
    ],
)
def test_keep_refuses_what_contradicts_it(settings, cause):
    with pytest.raises(hybrid.InputError, match=cause):
        hybrid.solve(line(), keep="sublots", **{"start": as_listed(line())} | settings)


def test_a_worn_machine_gets_a_pm_before_its_first_sublot():
    # From 90, the lot's 20 would fail the machine: 40 of screening and 22 of rework. A PM costs 15.
    found = kept(steady([{"initial_wear": 90}], [{"quantity": 20, "unit_times": [1]}])).evaluation
    assert (found.preventive.mean, found.screening.mean, found.makespan.mean) == (10, 0, 25)


def test_a_pm_can_pay_through_the_closing_wear_alone():
    # Nothing fails. A PM costs 15 in all, and saves half the wear: 1 before A, but 31 before B.
    lots = [{"quantity": 1, "unit_times": [time]} for time in (60, 10)]
    found = kept(steady([{"initial_wear": 2}], lots, costs={"closing_wear": 1})).evaluation
    assert (found.preventive.mean, found.closing_wear.mean) == pytest.approx((10, 41), abs=0.01)


def programmed(instance):
    """The programme's own limits, in failure thresholds, with no thresholds to fall back on."""
    problem = problem_of(instance)
    scorer = problem.scorer(problem.menu, 16, Clock(), 0)
    limits = PricedLimits(scorer.limits(np.ones(problem.machines)))
    return improved(scorer, problem.wear_grid, np.arange(problem.lots), limits, slice(None), 1).values


@pytest.mark.parametrize(("first_wear", "gets_pm"), [(10, True), (95, False)])
def test_a_sublot_that_is_screened_anyway_needs_no_pm_downstream(first_wear, gets_pm):
    # Screening costs 40, and a PM on M2 costs 10. One on M1 never pays.
    machines = [{"initial_wear": first_wear, "pm_cost": 999}, {"initial_wear": 90}]
    instance = steady(machines, [{"quantity": 20, "unit_times": [1, 1]}], costs={"rework": 0}, max_sublots=1)
    assert (programmed(instance)[1] <= 0.9) == gets_pm


@pytest.mark.parametrize(("acceleration", "gets_pm"), [(0, False), (0.2, True)])
def test_a_failure_that_is_harmless_in_itself_is_priced_for_the_wear_downstream(acceleration, gets_pm):
    # M2 fails on its 84th unit. Hurried by M1's failure, it spoils 14 more units, at 20 each.
    machines = [{"initial_wear": 90, "defect_rate": 0}, {"initial_wear": 50, "pm_cost": 9999}]
    changes = {"costs": {"screening": 0, "rework": 40}, "max_sublots": 1}
    changes["dependence"] = [{"from": "M1", "to": "M2", "acceleration": acceleration}]
    instance = steady(machines, [{"quantity": 100, "unit_times": [0.2, 0.6]}], **changes)
    assert (programmed(instance)[0] <= 0.9) == gets_pm


def test_a_split_that_is_not_in_the_plan_is_priced_where_its_first_unit_is_made():
    menu = Menu([(0, (6,)), (0, (3, 3)), (0, (2, 2, 2)), (1, (4,))])
    assert _stand_ins(menu, np.array([3, 1])).tolist() == [1, 1, 2, 1, 1, 2, 6]
