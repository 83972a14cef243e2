import hybrid
from hybrid.studies import policies
from hybrid.studies.study import Settings
from models.plan import to_plan
from tests.helpers import line, problem_of
from tests.hybrid.studies.common import HERE, LINE


def test_policies_keep_their_restrictions():
    models = {model.name: model for model in hybrid.compare(LINE, **HERE).models}
    assert list(models) == ["P0", "P1", "P2", "P3", "P4", "P5", "per-machine"]
    assert models["P1"].evaluation.preventive.mean == 0
    assert models["P2"].plan.threshold == 0
    assert models["P4"].plan.lots_split == models["P4"].evaluation.splitting.mean == 0
    assert models["P1"].gap.low > 0


def best_under(policy, instance):
    return to_plan(instance, policies.best_under(instance, policy, Settings(0, 2000, None, 0.02)))


def test_p3_chooses_each_threshold_on_its_machine_alone_and_keeps_it(monkeypatch):
    solves = []

    def optimise(instance, space, *given):
        solves.append((instance, space))
        return problem_of(instance).plain_plan().with_threshold(len(solves) / 4)

    monkeypatch.setattr("hybrid.studies.policies.optimise", optimise)
    best_under("P3", LINE)
    *alone, (whole, space) = solves
    assert [(part.machines, part.lots[0].unit_times, part.dependence) for part, _ in alone] == [
        ((machine,), (time,), ())
        for machine, time in zip(LINE.machines, LINE.lots[0].unit_times, strict=True)
    ]
    assert (whole, space.fixed) == (LINE, (0.25, 0.5, 0.75))


def test_p5_orders_and_splits_without_wear_and_then_chooses_the_threshold():
    quick_pm, slow_pm = (
        best_under("P5", line(3, 5, 1, every_machine={"pm_time": time})) for time in (1, 5000)
    )
    steady = best_under("P5", line(3, 5, 1, every_machine={"wear_shape": 0, "pm_time": 1}))
    assert quick_pm.sequence == steady.sequence
    assert quick_pm.threshold < slow_pm.threshold
