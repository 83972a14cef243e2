import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT

RECORD = "import collections\nFACTOR = {factor}\nPair = collections.namedtuple('Pair', '{0} {1}')\n"
HELPER = "from sim.jit import rule\n@rule\ndef shifted(x):\n    return x + {}\n"
KERNEL = """
from record import FACTOR, Pair
from shift import shifted
from sim.jit import kernel

@kernel
def gap(pair):
    return shifted(FACTOR * (pair.high - pair.low))

print(gap(Pair(low=1.0, high=3.0)), "cached" if gap.stats.cache_hits else "compiled")
"""


def run(before=""):
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "NUMBA_CACHE_DIR": "cache",
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    command = [sys.executable, "-c", f"{before}\nimport own"]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout.strip()


@pytest.fixture(autouse=True)
def sources(own_folders):
    Path("record.py").write_text(RECORD.format("low", "high", factor=1))
    Path("shift.py").write_text(HELPER.format(0))
    Path("own.py").write_text(KERNEL)


def test_a_change_to_anything_in_a_kernel_compiles_it_again():
    assert [run(), run()] == ["2.0 compiled", "2.0 cached"]
    Path("record.py").write_text(RECORD.format("high", "low", factor=1))
    assert run() == "2.0 compiled"
    Path("record.py").write_text(RECORD.format("high", "low", factor=5))
    assert run() == "10.0 compiled"
    Path("shift.py").write_text(HELPER.format(1))
    assert run() == "11.0 compiled"
    assert len(list(Path("cache").rglob("*.nbc"))) == 1


def test_a_damaged_cache_or_a_full_disk_only_costs_a_compilation():
    no_room = "import resource, signal\nsignal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
    assert run(f"{no_room}resource.setrlimit(resource.RLIMIT_FSIZE, (9, 9))") == "2.0 compiled"
    assert run() == "2.0 compiled"
    (file,) = (path for path in Path("cache").rglob("*") if path.is_file())
    file.write_bytes(b"")
    assert [run(), run()] == ["2.0 compiled", "2.0 cached"]
