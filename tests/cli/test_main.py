import subprocess
import sys


def test_help_is_light():
    code = (
        "import sys; from cli.main import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "Examples:" in words
    assert not {"numba", "pyomo", "numpy", "matplotlib"} & set(words)
