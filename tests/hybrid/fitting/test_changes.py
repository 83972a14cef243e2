"""A log of tool wear against the pieces since the last change."""

from pathlib import Path

import numpy as np
import pytest

import hybrid
from tests.helpers import ROOT
from tests.hybrid.fitting.test_fit import write
from tests.hybrid.fitting.test_update import said, speed

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
LOG = ROOT / "instances" / "tutorial" / "tool_wear_log.csv"
UPKEEP = {"defect_rate": 0.2, "pm_cost": 50, "overhaul_cost": 300, "pm_time": 60, "overhaul_time": 180}


def week(lathe=UPKEEP, other_lathe=(), lots=("shaft", "bush")):
    quantities = {"shaft": 100, "bush": 300}
    return {
        "time_unit": "min",
        "max_sublots": 1,
        "costs": dict.fromkeys(("split", "inspection", "screening", "rework"), 0),
        "machines": [
            {"name": "SAW-1"},
            {"name": "LATHE-1", "work_centre": "TURN", "speed": 2, **lathe},
            {"name": "LATHE-2", "work_centre": "TURN", **dict(other_lathe)},
            {"name": "GRIND-1", "failure_threshold": 0.4, "pm_restores": 0.9, "initial_wear": 0.1, **UPKEEP},
        ],
        "routings": {
            "shaft": [{"times": {"SAW-1": 1}}, {"times": {"LATHE-1": 6}}, {"times": {"GRIND-1": 4}}],
            "bush": [{"times": {"TURN": 2}}],
        },
        "lots": [{"name": name, "quantity": quantities[name], "route": name} for name in lots],
    }


def test_pieces_become_each_machines_own_running_time():
    result = hybrid.fit(LOG)
    # The lathe has 100 shafts at 6, and half of the 300 bushes at 1.
    with pytest.warns(hybrid.InputWarning, match="LATHE-1 3 min, GRIND-1 4 min"):
        saw, lathe, other, grinder = result.updated(week()).machines
    assert (speed(lathe) * 3, speed(grinder) * 4) == pytest.approx((0.000228, 0.000158), rel=0.01)
    assert (saw, other) == (hybrid.Machine(name="SAW-1"), hybrid.Machine(name="LATHE-2", work_centre="TURN"))
    assert speed(result.updated(week(lots=["bush"])).machines[3]) == pytest.approx(speed(grinder))
    assert speed(result.updated(week(), log_unit="1min").machines[3]) == pytest.approx(4 * speed(grinder))


def test_the_log_fills_gaps_and_overrules_nothing_but_its_estimates():
    result = hybrid.fit(LOG)
    with pytest.warns(hybrid.InputWarning) as caught:
        _, lathe, _, grinder = result.updated(week()).machines
    notes = " ".join(str(warning.message) for warning in caught)
    assert "LATHE-1 has no failure_threshold" in notes
    assert "LATHE-1 has no pm_restores" in notes
    assert (lathe.failure_threshold, grinder.failure_threshold, grinder.initial_wear) == (0.34, 0.4, 0.1)
    restores = [own.repair_beta / (own.repair_alpha + own.repair_beta) for own in (lathe, grinder)]
    assert restores == pytest.approx([1, 0.9], abs=1e-5)
    assert result.updated(week(), initial_wear=True).machines[3].initial_wear == 0


def test_what_the_log_cannot_tell_is_asked_for_by_name():
    with pytest.raises(hybrid.InputError) as refusal:
        hybrid.fit(LOG).updated(week({"pm_time": 60}, {"pm_time": 60}))
    logged, other = str(refusal.value).splitlines()
    assert logged.endswith("its defect_rate, pm_cost, overhaul_cost and overhaul_time.")
    assert "'LATHE-2' is not in the log" in other


def test_a_plants_table_keeps_its_unit_of_wear(run):
    Path("machines.csv").write_text(
        "name,failure_threshold (um),defect_rate,pm_cost,overhaul_cost,pm_time (min),overhaul_time (min)\n"
        "SAW-1,,,,,,\nLATHE-1,,0.2,1,2,60,90\nGRIND-1,400,0.2,1,2,45,90\n"
    )
    update = ["fit", LOG, "--update", "machines.csv", "-o"]
    assert "--lots" in said(run(*update, "fitted.csv", status=2))
    Path("lots.csv").write_text("name,quantity,SAW-1 (min),LATHE-1 (min),GRIND-1 (min)\nA,5,1,2,3\n")
    settings = [f"--set={key}=1" for key in ("split", "inspection", "screening", "rework", "max_sublots")]
    assert "LATHE-1 starts from a wear of 0, as its log ends" in said(
        run(*update, "week.json", "--lots", "lots.csv", *settings)
    )
    lathe = hybrid.load_instance("week.json").machines[1]
    assert (lathe.failure_threshold, speed(lathe) * 2) == pytest.approx((340, 0.228), rel=0.01)


@pytest.mark.parametrize("restores", [1, 0.7])
def test_what_a_change_restores(restores):
    random, log, wear = np.random.default_rng(0), [["cycles", "wear", "action"]], 0
    for _ in range(10):
        for count in range(1, 6):
            wear += random.gamma(25, 0.004)
            log.append([100 * count, round(wear, 5), "changed" * (count == 5)])
        wear *= 1 - restores
    result = hybrid.fit(write(log))
    assert result.machines[0].pm_restores == pytest.approx(restores, abs=0.02 * (restores < 1))
    assert result.last_readings["log"] == pytest.approx(wear, rel=0.1)
    plant = week() | {"machines": [{"name": "M", **UPKEEP}], "routings": {"bush": [{"times": {"M": 2}}]}}
    plant["lots"] = plant["lots"][1:]
    assert speed(result.updated(plant, log_unit="piece").machines[0]) == pytest.approx(0.0005, rel=0.1)


def test_the_three_exports_go_in_unedited(run):
    folder = LOG.parent
    exports = ["--lots", folder / "open_orders.csv", "--routings", folder / "routings.csv"]
    answer = said(run("fit", LOG, "--update", folder / "plant", *exports, "-o", "week.xlsx"))
    assert "LATHE-1 2.337 min, GRIND-1 1.829 min" in answer
    wearing = {own.name: speed(own) for own in hybrid.load_instance("week.xlsx").machines if own.wear_shape}
    assert wearing == pytest.approx({"LATHE-1": 0.000228 / 2.337, "GRIND-1": 0.000158 / 1.829}, rel=0.01)
