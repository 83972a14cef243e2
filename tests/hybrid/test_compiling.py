import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from numba import njit

from hybrid.solving import compiling, first_run
from hybrid.solving.rehearsals import Needs
from tests.helpers import ROOT, line, varied_shop

UNKNOWN = {"objective": {"reference_makespan": None, "reference_cost": None}}
WITHOUT_WEAR = {"every_machine": {"wear_shape": 0}}
# Prints the kernels that were loaded or compiled once the clock ran, and what else a test may ask about.
SOLVE = """
import json, sys
import hybrid
from hybrid.solving import compiling, pipeline
from sim.jit import KERNELS

def loaded():
    return {f"{key} {types}" for key, kernel in KERNELS.items() for types in kernel.signatures}

def spy(module, name, note):
    real = getattr(module, name)
    setattr(module, name, lambda *given: (note(), real(*given))[1])

before, rehearsed = set(), []
spy(pipeline, "run_pipeline", lambda: before.update(loaded()))
spy(compiling, "compile_for", lambda: rehearsed.append(True))
compiling.cache_folder = lambda: compiling.Path("lists")
hybrid.solve("line.json", effort=0.02, scenarios=200, **json.loads(sys.argv[1]))
names = [name for (_, name), kernel in KERNELS.items() if kernel.signatures]
late = sorted(loaded() - before)
print(json.dumps(dict(late=late, rehearsed=bool(rehearsed), kernels=names, modules=list(sys.modules))))
"""
# Two kernels, each of which takes until the other process has begun one, if that is asked for.
TOY = """
import os, sys, time
from pathlib import Path
from numba.core import event
from hybrid.solving import rehearsals
from sim.jit import kernel

@kernel
def one(x):
    return x + 1

@kernel
def other(x):
    return x + 2

class Note(event.Listener):
    def on_start(self, happening):
        if happening.data["name"].startswith("translate_bytecode"):
            Path(f"{happening.data['qualname']}.{os.getpid()}.began").touch()
            for _ in range(1200):
                if len(list(Path().glob("*.began"))) >= int(os.environ["WAIT_FOR"]):
                    break
                time.sleep(0.05)

    def on_end(self, happening):
        pass

rehearsals.rehearsals = lambda needs: [lambda: one(1), lambda: other(1)]
event.register("numba:run_pass", Note())
"""
FIRST = """
import threading
from hybrid.solving import first_run
first_run.compile_for(first_run.Needs((), True, True, True), True, threading.Event(), None)
"""


def solved(instance, **options):
    Path("lists").mkdir(exist_ok=True)
    Path("line.json").write_text(json.dumps(instance.to_dict()))
    command = [sys.executable, "-c", SOLVE, json.dumps(options)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(ROOT)}))


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (varied_shop(1, 5, **UNKNOWN), {"unequal": True}),
        (line(2, 2), {"model": "full", "method": "milp", "milp_scenarios": 2}),
        (line(2, 3), {"model": "saa", "thresholds": "shared"}),
        (line(2, 3), {"method": "ide"}),
    ],
)
def test_no_kernel_is_first_met_on_the_clock(instance, options):
    assert solved(instance, **options)["late"] == []


def test_a_line_without_wear_leaves_out_the_kernels_of_maintenance():
    run = solved(line(5, 12, **WITHOUT_WEAR, **UNKNOWN))
    assert run["late"] == []
    assert "_run" in run["kernels"]
    assert "choose_limits" not in run["kernels"]


def test_a_later_run_neither_rehearses_nor_imports_what_it_does_not_use():
    first, later = (solved(line(3, 10, **UNKNOWN)) for _ in range(2))
    assert (first["rehearsed"], later["rehearsed"], first["late"], later["late"]) == (True, False, [], [])
    unused = {"scipy.stats", "networkx", "matplotlib", "openpyxl", "pyomo.environ"}
    assert not {*unused, "models.formats.tables.reader", "models.formats.tables.plan"} & {*later["modules"]}


def test_a_damaged_list_is_not_trusted():
    file = Path("a.b.kernels")
    compiling._save(file)
    assert compiling._load(file)
    file.write_bytes(b"\0" + file.read_bytes())
    assert not compiling._load(file)


def test_pyomo_and_scipy_are_whole_after_the_short_import():
    script = (
        "import models.milp.algebra, pyomo.environ as pyo; from pyomo.common.dependencies import scipy; "
        "import scipy.spatial as spatial; assert scipy.stats.norm.cdf(0) == 0.5 and spatial.KDTree; "
        "assert 'highs' in pyo.SolverFactory"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def toy(wait_for, before=""):
    # Both processes import it as they start.
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(TOY)
    Path("temporary").mkdir()
    variables = {
        "PYTHONPATH": f"{Path('site').resolve()}{os.pathsep}{ROOT}",
        "NUMBA_CACHE_DIR": "cache",
        "TMPDIR": str(Path("temporary").resolve()),
        "WAIT_FOR": str(wait_for),
    }
    return subprocess.Popen([sys.executable, "-c", before + FIRST], env=os.environ | variables)


def began():
    return dict(sorted(file.name.split(".")[:2] for file in Path().glob("*.began")))


def eventually(holds):
    return any(holds() or time.sleep(0.05) for _ in range(1200))


def test_two_processes_compile_a_kernel_each():
    first = toy(wait_for=2)
    assert first.wait() == 0
    assert len(list(Path().glob("*.began"))) == 2
    assert began()["one"] == str(first.pid) != began()["other"]
    assert not list(Path("temporary").iterdir())


@pytest.mark.parametrize("before", ["sys.frozen = True", "sys.executable = 'missing/python'"])
def test_one_process_compiles_all_where_no_other_can_start(before):
    first = toy(wait_for=0, before=f"import sys; {before}")
    assert first.wait() == 0
    assert began() == dict.fromkeys(("one", "other"), str(first.pid))


def test_the_second_process_ends_when_the_first_is_killed():
    first = toy(wait_for=3)
    assert eventually(lambda: len(began()) == 2)
    assert list(Path("temporary").iterdir())
    first.kill()
    first.wait()
    # Its last act.
    assert eventually(lambda: not list(Path("temporary").iterdir()))


def test_ctrl_c_ends_a_compilation_and_the_second_process(monkeypatch):
    cancel, started, start = threading.Event(), [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[0])
    kernels = [njit(lambda: 1), njit(lambda: 2)]
    monkeypatch.setattr(first_run, "rehearsals", lambda needs: [kernels[0], cancel.set, kernels[1]])
    with pytest.raises(KeyboardInterrupt):
        first_run.compile_for(Needs((), True, True, True), True, cancel, None)
    assert not kernels[1].signatures
    assert started[0].poll() is not None
