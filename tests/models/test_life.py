import json
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import hybrid
from models.formats.tables import layout
from models.life import PARAMETERS, life_of
from tests.helpers import EXAMPLE, line, saved
from tests.models.formats.samples import week

PLAIN = {"life": 900, "life_spread": "25%", "pm_restores": "80%"}


def given(**keys):
    document = json.loads(EXAMPLE.read_text())
    document["machines"][0] = {k: v for k, v in document["machines"][0].items() if k not in PARAMETERS} | keys
    return document


@pytest.mark.parametrize("spread", [0.05, 0.25, 0.9])
def test_drawn_lives_are_as_given(spread):
    machine = hybrid.load_instance(given(**PLAIN | {"life_spread": spread})).machines[0]
    steps = np.random.default_rng(0).gamma(machine.wear_shape * 3, 1 / machine.wear_rate, (3000, 1200))
    lives = 3 * ((steps.cumsum(axis=1) < machine.failure_threshold).sum(axis=1) + 0.5)
    low, typical, high = np.quantile(lives, [0.05, 0.5, 0.95])
    assert typical == pytest.approx(900, rel=0.03)
    assert (high - low) / 2 == pytest.approx(900 * spread, rel=0.06)
    assert life_of(machine.wear_shape, machine.wear_rate, 14) == pytest.approx((low, typical, high), abs=45)
    assert machine.repair_beta / (machine.repair_alpha + machine.repair_beta) == pytest.approx(0.8)


@pytest.mark.parametrize("spread", [0.001, 0.999])
@pytest.mark.parametrize("restores", [0, 1])
def test_the_ends_of_the_ranges(spread, restores):
    machine = hybrid.load_instance(given(life=5, life_spread=spread, pm_restores=restores)).machines[0]
    assert life_of(machine.wear_shape, machine.wear_rate, 14).typical == pytest.approx(5, rel=1e-4)
    assert machine.repair_beta / (machine.repair_alpha + machine.repair_beta) == pytest.approx(
        restores, abs=1e-5
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, r"machines\[0\].life: this is missing. Give life and life_spread .* fit LOG --update"),
        ({"life": 9, "pm_restores": 1}, r"life_spread: this is missing"),
        ({"life": 9, "life_spread": 0.2}, r"pm_restores: this is missing"),
        (PLAIN | {"wear_rate": 1}, r"life: wear_shape and wear_rate say this too"),
        (PLAIN | {"life": -1}, r"machines\[0\].life: -1 is too small"),
        (PLAIN | {"life_spread": 1}, r"life_spread: 1 is not a spread"),
        (PLAIN | {"pm_restores": 80}, r"pm_restores: 80 is too large"),
        (PLAIN | {"failure_threshold": "x"}, r"machines\[0\].failure_threshold: 'x' is not a number"),
        (PLAIN | {"life_sprad": 1}, r"Did you mean 'life_spread'"),
        ({"lif": 9, "life_spread": 0.2, "pm_restores": 1}, r"life: this is missing"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.load_instance(given(**keys))


def template(instance, **cells):
    hybrid.convert(instance, "line.xlsx")
    book = openpyxl.load_workbook("line.xlsx")
    titles = [cell.value for cell in book["machines"][1]]
    for title, value in cells.items():
        book["machines"].cell(2, titles.index(title) + 1).value = value
    book.save("line.xlsx")
    return "line.xlsx"


@pytest.mark.filterwarnings("error")
def test_the_template_takes_a_life():
    path = template(EXAMPLE, **dict.fromkeys(PARAMETERS), **PLAIN)
    assert hybrid.load_instance(path).machines == hybrid.load_instance(given(**PLAIN)).machines


def test_a_life_beside_the_parameters_is_never_dropped_in_silence():
    with pytest.warns(hybrid.InputWarning, match=r"row 2, column M \(life\): wear_shape and wear_rate say"):
        assert hybrid.load_instance(template(line(), life=900)) == line()
    with pytest.raises(hybrid.InputError, match="say this too"):
        hybrid.load_instance(template(line(time_unit="min"), life=900))


def test_the_guide_explains_every_column_and_setting():
    book = openpyxl.load_workbook(template(week()))
    guide = {(sheet, title): (unit, meaning) for sheet, title, unit, meaning in book["guide"].values}
    titles = {("settings", title) for title in layout.SETTINGS.titles.values()}
    for sheet in set(book.sheetnames) - {"guide", "settings", "changeovers"}:
        titles |= {
            (sheet, title.split(":")[0] + ": MACHINE" * (":" in title)) for title in next(book[sheet].values)
        }
    assert len(titles) > 40
    assert all(all(guide[title]) for title in titles)
    assert guide["machines", "pm_time"][0] == week().time_unit


def test_the_schema_takes_either_form():
    machine = hybrid.schema()["$defs"]["Machine"]
    assert {*PLAIN, *PARAMETERS} <= machine["properties"].keys()
    assert set(machine["required"]).isdisjoint(PARAMETERS)


def worn(speed):
    return line(
        2,
        2,
        every_machine={"wear_shape": speed, "wear_rate": 1, "failure_threshold": 10},
        every_lot={"quantity": 20, "unit_times": [2, 0.1]},
    )


def test_failing_several_times_in_a_sublot_is_said_once(run):
    quick = ["--effort", 0.02, "--scenarios", 200]
    for command in (
        ["solve", saved(worn(3)), *quick, "--report", "plan.html", "-o", "result.json"],
        ["evaluate", "line.json", "result.json", *quick[2:]],
    ):
        said = run(*command).stderr
        assert said.count("fail several times") == 1
        assert f"({worn(3).machines[0].name} about 6 times in 20)" in " ".join(said.split())
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        hybrid.evaluate(worn(1), json.loads(Path("result.json").read_text())["plan"], scenarios=200)
    assert not any("fail several" in str(warning.message) for warning in caught)
