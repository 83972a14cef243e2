import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hybrid
from models.formats.output import atomic
from tests.helpers import HYBRID, ROOT, line, saved

FAST = ("--effort", 0.02, "--scenarios", 500)


def changed(path, value):
    document = target = line(2, 2).to_dict()
    for part in path[:-1]:
        target = target[part]
    target[path[-1]] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("machines", 0, "wear_shap"), 1, ["machines[0].wear_shap", "Did you mean 'wear_shape'"]),
        (("objective", "makespan_wieght"), 1, ["Did you mean 'makespan_weight'"]),
        (("machines", 1, "wear_rate"), float("nan"), ["machines[1].wear_rate", "nan", "finite"]),
        (("lots", 0, "quantity"), -3, ["lots[0].quantity", "-3", "at least 1"]),
        (("lots", 0, "quantity"), 2.5, ["lots[0].quantity", "2.5", "whole"]),
        (("lots", 0, "quantity"), True, ["lots[0].quantity", "True"]),
        (("lots", 0, "quantity"), 10**10, ["at most"]),
        (("lots", 1, "unit_times"), [1], ["lots[1].unit_times", "1 values for 2 machines"]),
        (("lots", 1, "name"), "J1", ["lots[1].name", "'J1'", "duplicate"]),
        (("lots", 1, "name"), "\x1b[2J", ["lots[1].name", r"\x1b", "control"]),
        (("dependence", 0, "to"), "M22", ["dependence[0].to", "'M22'", "Did you mean 'M2'"]),
        (("dependence", 0), {"from": "M2", "to": "M1", "acceleration": 1}, ["dependence[0]", "upstream"]),
        (("format",), 2, ["format", "2", "Upgrade"]),
        (("costs", "rework"), 1e13, ["costs.rework", "at most 1e+12"]),
        (("lots",), [], ["lots", "empty"]),
    ],
)
def test_bad_instances(run, path, value, words):
    result = run("solve", saved(changed(path, value)), status=2)
    assert all(word in result.stderr for word in ["line.json", *words]), result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sequence": [{"lot": "J1", "sublots": [9]}]}, "['J2'] are missing"),
        ({"sequence": [{"lot": "J1", "sublots": [4, 4]}]}, "adds up to 8"),
        ({"sequence": [{"lot": "J1", "sublots": [3, 3, 3]}]}, "raise max_sublots"),
        ({"sequence": [{"lot": "J1", "sublots": [9]}] * 2}, "twice"),
        ({"sequence": [{"lot": "J11", "sublots": [9]}]}, "Did you mean 'J1'"),
        ({"threshold": 1.5}, "threshold: 1.5"),
        ({"threshold": {"M1": 0.1}}, "['M2'] are missing"),
        ({"threshold": {"M1": 0.1, "M2": -1}}, "threshold.M2: -1"),
        ({"format": 7}, "Upgrade"),
    ],
)
def test_bad_plans(run, change, words):
    plan = {"sequence": [{"lot": name, "sublots": [9]} for name in ("J1", "J2")], "threshold": 0.1} | change
    error = run(
        "evaluate", saved(line(2, 2, every_lot={"quantity": 9})), saved(plan, "plan.json"), status=2
    ).stderr
    assert "plan.json" in error
    assert words in error


@pytest.mark.parametrize(
    "flags",
    [
        ("-o", "missing/result.json"),
        ("-o", "line.json"),
        ("-o", "."),
        ("--report", "page.pdf"),
        ("-o", "a.csv", "--schedule", "a.csv"),
        ("--scenarios", 10**9),
        ("--time-limit", "nan"),
        ("--seed", -1),
        ("--threads", 0),
        ("--method", "de", "--write-model", "m.lp"),
    ],
)
def test_bad_flags_are_refused_before_any_work(run, flags, monkeypatch):
    monkeypatch.setattr("hybrid.solving.pipeline.run_pipeline", lambda *given: pytest.fail("work began"))
    assert run("solve", saved(line()), *flags, status=2).stderr.startswith("Error:")
    assert hybrid.load_instance("line.json") == line()


def test_a_failed_write_keeps_the_old_file():
    Path("out.json").write_text("old")
    with pytest.raises(OSError, match="disk full"), atomic("out.json") as temporary:
        temporary.write_text("half")
        raise OSError("disk full")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.json", "old")]


def test_solve_then_evaluate(run):
    printed = run("solve", saved(line()), *FAST, "--json", "-o", "result.json")
    result = json.loads(printed.stdout)
    assert printed.stderr == ""
    assert result == json.loads(Path("result.json").read_text())
    assert {"format", "plan", "evaluation", "reference", "seed", "stages", "milp", "gap"} <= result.keys()
    assert hybrid.SolveResult.model_validate(result).to_dict() == result
    again = json.loads(run("evaluate", "line.json", "result.json", "--scenarios", 500, "--json").stdout)
    assert (again["evaluation"], again["reference"]) == (result["evaluation"], result["reference"])


def test_the_answer_fits_a_screen_and_keeps_names_as_text(run):
    document = line(3, 10).to_dict()
    document["lots"][0]["name"] = "[red]:smile:[/x]"
    text = run("solve", saved(document), *FAST).stdout
    assert "[red]:smile:[/x]" in text
    assert len(text.splitlines()) <= 28
    assert max(map(len, text.splitlines())) <= 100


def test_a_gap_within_noise_is_called_so():
    from hybrid.wording import gap_sentence

    assert "within noise" in gap_sentence(hybrid.Gap(mean=0.001, low=-0.001, high=0.003), "it")
    assert "within noise" not in gap_sentence(hybrid.Gap(mean=0.002, low=0.001, high=0.003), "it")


def test_generate_repeats_and_keeps_to_the_papers_ranges(run):
    first, again, other = (
        run("generate", "--machines", 4, "--lots", 50, "--seed", seed).stdout for seed in (1, 1, 2)
    )
    instance = hybrid.load_instance(json.loads(first))
    assert first == again != other
    assert all(
        20 <= lot.quantity <= 100 and 1 <= min(lot.unit_times) <= max(lot.unit_times) <= 3
        for lot in instance.lots
    )
    assert instance.dependence_graph().number_of_edges() == 6


def test_help_is_light():
    code = (
        "import sys; from cli.main import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "Examples:" in words
    assert not {"numba", "pyomo", "numpy", "matplotlib"} & set(words)


def test_a_shadowing_module_is_named():
    Path("models.py").write_text("")
    process = subprocess.run([sys.executable, "-c", "import hybrid"], capture_output=True, text=True)
    assert "models.py shadows it" in process.stderr


def test_every_public_name_loads():
    assert all(getattr(hybrid, name) for name in hybrid.__all__)


def test_ctrl_c_on_a_terminal_saves_the_plan_and_exits_130(run):
    terminal, device = pty.openpty()
    source = ROOT / "instances" / "line-3x30.json"
    command = [HYBRID, "solve", source, "--time-limit", "300", "-o", "result.json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=device, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(device)
        shown = b""
        while b"MILP" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        assert b"Makespan" in process.communicate(timeout=120)[0]
    os.close(terminal)
    assert process.returncode == 130
    resumed = json.loads(run("solve", source, "--start", "result.json", *FAST, "--json").stdout)
    assert resumed["start_gap"]["high"] >= 0
