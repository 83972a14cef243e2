import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import hybrid
from tests.helpers import HYBRID, ROOT, line, saved

FAST = ("--effort", 0.02, "--scenarios", 500)


def test_solve_then_evaluate(run):
    printed = run("solve", saved(line(costs={"closing_wear": 0.3})), *FAST, "--json", "-o", "result.json")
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
    assert max(map(len, text.splitlines())) <= 80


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
