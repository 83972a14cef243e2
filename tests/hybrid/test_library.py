"""The library at a prompt, in a notebook and with pandas."""

import pickle
import re
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import hybrid
from hybrid.studies.runner import Task
from tests.helpers import ROOT, line, plan_of

QUICK = {"effort": 0.01, "scenarios": 100}
MARKUP = "<script>x</script>"
LINE = line(2, 3, name=MARKUP)
LINE = LINE.replace(lots=[LINE.lots[0].replace(name=MARKUP, due=1), *LINE.lots[1:]])


@pytest.fixture(scope="module")
def result():
    return hybrid.solve(LINE, **QUICK)


def test_reprs_are_short_and_views_keep_names_as_text(result):
    for thing in (LINE, result.plan, result):
        assert len(repr(thing)) < 160
        assert "<script>" not in thing._repr_html_()
        assert "<td>&lt;script&gt;x&lt;/script&gt;</td>" in thing._repr_html_()
    assert repr(hybrid.example()) == "<Instance 'a made-up week': 3 machines, 8 lots>"
    assert "the first 60 of 70" in line(1, 70)._repr_html_()


def test_study_points_are_told_apart_by_what_a_repr_leaves_out():
    def key(*arguments):
        return Task("", print, arguments).key()

    assert key(LINE) == key(LINE.replace()) != key(LINE.replace(max_sublots=7))
    assert key([plan_of_records(0.1)]) != key([plan_of_records(0.2)])


def plan_of_records(threshold):
    return hybrid.Plan(**plan_of(threshold, A=[1]))


def test_tables_go_into_pandas(result):
    units = pd.DataFrame(result.plan.rows()).groupby("lot").units.sum()
    assert units.to_dict() == {lot.name: lot.quantity for lot in LINE.lots}
    lots = pd.DataFrame(result.lot_rows()).set_index("lot")
    assert lots.on_time[MARKUP] == 0
    assert list(lots.end_p95) == [lot.end.p95 for lot in result.lots]
    stages = pd.DataFrame(result.stage_rows()).set_index("stage")
    assert stages.cost["milp"] == result.stages[0].evaluation.cost.mean
    assert stages.gain["polish"] == result.stages[-1].gain.mean
    fitted = hybrid.fit(ROOT / "tests" / "inputs" / "wear-log.csv")
    assert pd.DataFrame(fitted.rows()).eval("wear_speed_low < wear_speed < wear_speed_high").all()
    assert "wear_speed" in fitted._repr_html_()


def test_plots_take_a_result_and_show_in_a_notebook(result):
    def image(plot, subject):
        return plot(subject)._repr_png_()

    report = hybrid.report(LINE, result)
    for plot in (hybrid.plots.gantt, hybrid.plots.wear):
        assert image(plot, result) == image(plot, report)
    assert image(hybrid.plots.makespan, report.result).startswith(b"\x89PNG")


def test_the_instance_of_a_result_is_neither_saved_nor_compared(result):
    loaded = hybrid.SolveResult.model_validate_json(result.model_dump_json())
    assert loaded == result == pickle.loads(pickle.dumps(result))
    assert result.to_dict().keys() == hybrid.SolveResult.model_fields.keys()
    with pytest.raises(hybrid.InputError, match=r"hybrid\.report"):
        hybrid.plots.gantt(loaded)


@pytest.mark.parametrize("at_once", [True, False])
def test_another_thread_cancels_a_solve(at_once):
    instance, cancel, searching = line(3, 12), threading.Event(), threading.Event()

    def progress(label, share):
        if at_once or "MILP" in label:
            searching.set()
            cancel.wait()

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(hybrid.solve, instance, scenarios=100, cancel=cancel, progress=progress)
        assert searching.wait(600)
        cancel.set()
        assert future.exception() is None
    assert future.result().interrupted
    assert hybrid.load_plan(future.result(), instance)


@pytest.mark.parametrize(("name", "flags"), [("example-week.json", []), ("example-plant.json", ["--plant"])])
def test_the_example_is_the_one_that_the_wheel_gets(run, name, flags):
    build = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    assert build["targets"]["wheel"]["force-include"][f"instances/{name}"] == f"hybrid/{name}"
    run("example", *flags, "-o", "line.xlsx")
    assert hybrid.load_instance("line.xlsx") == hybrid.load_instance(ROOT / "instances" / name)


@pytest.mark.filterwarnings("ignore::models.errors.InputWarning")
def test_the_code_of_the_api_page_runs(monkeypatch):
    def hurried(work, *arguments, **options):
        limit = {} if "cancel" in options else {"time_limit": 0.5, **QUICK}
        return work(*arguments, **options | limit)

    for name in ("solve", "sensitivity"):
        monkeypatch.setitem(vars(hybrid), name, partial(hurried, getattr(hybrid, name)))
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.S))
    names = {}
    Path("instances").symlink_to(ROOT / "instances")
    exec(code, names)
    order = [step.lot for step in names["result"].plan.sequence]
    assert order.index("Pinions") < order.index("Idlers")
    assert names["early"].interrupted
    assert len(names["points"]) == 2
    assert "costs.rework" in names["sweep"]._repr_html_()
    assert {path.name for path in Path().iterdir()} >= {"plan.html", "wear.png", "sweep.svg"}
