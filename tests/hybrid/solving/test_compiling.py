import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from numba import njit

from hybrid.solving import compiling
from tests.helpers import ROOT, line, varied_shop
from tests.plants import as_listed, varied_plant

UNKNOWN = {"objective": {"reference_makespan": None, "reference_cost": None}}
WITHOUT_WEAR = {"every_machine": {"wear_shape": 0}}
# Prints the kernels that were loaded or compiled once the clock ran, and what else a test may ask about.
SOLVE = """
import json, sys
import hybrid
from hybrid.solving import pipeline
from sim.jit import KERNELS

def loaded():
    return {f"{key} {types}" for key, kernel in KERNELS.items() for types in kernel.signatures}

before, real = set(), pipeline.run_pipeline
pipeline.run_pipeline = lambda *given: (before.update(loaded()), real(*given))[1]
hybrid.solve("line.json", effort=0.02, scenarios=200, **json.loads(sys.argv[1]))
names = [name for (_, name), kernel in KERNELS.items() if kernel.signatures]
print(json.dumps(dict(late=sorted(loaded() - before), kernels=names, modules=list(sys.modules))))
"""


def solved(instance, **options):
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
        (varied_plant(2, objective={}), {}),
        (varied_plant(2, spread=False, wear=False, objective={}), {}),
        (line(2, 3), {"start": as_listed(line(2, 3)), "freeze": 100}),
    ],
)
def test_no_kernel_is_first_met_on_the_clock(instance, options):
    assert solved(instance, **options)["late"] == []


def test_a_line_without_wear_leaves_out_the_kernels_of_maintenance():
    run = solved(line(5, 12, **WITHOUT_WEAR, **UNKNOWN))
    assert run["late"] == []
    assert "_run" in run["kernels"]
    assert "choose_limits" not in run["kernels"]


def test_a_solve_does_not_import_what_it_does_not_use():
    unused = {
        "scipy.stats",
        "networkx",
        "matplotlib",
        "openpyxl",
        "pyomo.environ",
        "models.formats.tables.plan",
    }
    assert not unused & {*solved(line(3, 10, **UNKNOWN))["modules"]}


def test_pyomo_and_scipy_are_whole_after_the_short_import():
    script = (
        "import models.milp.algebra, pyomo.environ as pyo; from pyomo.common.dependencies import scipy; "
        "import scipy.spatial as spatial; assert scipy.stats.norm.cdf(0) == 0.5 and spatial.KDTree; "
        "assert 'highs' in pyo.SolverFactory"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def test_a_run_that_cannot_keep_its_kernels_says_so_once():
    # Tests may run as root, who can write anywhere, so numba is told to look where it has no folder.
    script = "import sim.exact.simulator, sim.timeline"
    variables = os.environ | {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": "",
    }
    for environment, count in ((variables, 1), (os.environ, 0)):
        run = subprocess.run(
            [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
        )
        assert run.stderr.count("every run compiles anew") == count


def test_compiling_shows_progress_and_ends_on_ctrl_c(monkeypatch):
    cancel, shown, kernels = threading.Event(), [], [njit(lambda: 1), njit(lambda: 2)]
    monkeypatch.setattr(compiling, "_STEPS", {"toy": lambda _: (kernels[0](), cancel.set(), kernels[1]())})
    with pytest.raises(KeyboardInterrupt):
        compiling.warm_up(line(), ["toy"], cancel=cancel, progress=lambda label, share: shown.append(label))
    assert (shown, kernels[1].signatures) == (["Compiling (first run only)"], [])
