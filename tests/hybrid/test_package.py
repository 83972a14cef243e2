import subprocess
import sys
from pathlib import Path

import hybrid


def test_a_shadowing_module_is_named():
    Path("models.py").write_text("")
    process = subprocess.run([sys.executable, "-c", "import hybrid"], capture_output=True, text=True)
    assert "models.py shadows it" in process.stderr


def test_every_public_name_loads():
    assert all(getattr(hybrid, name) for name in hybrid.__all__)
