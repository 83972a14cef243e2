import re
import subprocess
import sys

from click.testing import CliRunner

from cli.main import main
from tests.helpers import ROOT


def test_help_is_light():
    code = (
        "import sys; from cli.main import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "Examples:" in words
    assert not {"numba", "pyomo", "numpy", "matplotlib"} & set(words)


def test_help_lists_every_command_once_under_its_task_and_in_full():
    text = CliRunner().invoke(main, ["--help"]).output.partition("Plan the week:\n")[2]
    files = [path.stem.replace("_", "-") for path in (ROOT / "cli" / "commands").glob("[a-z]*.py")]
    assert sorted(re.findall(r"(?m)^  (\S+)", text)) == sorted(files)
    assert text.index("solve") < text.index("Ask about a plan:") < text.index("evaluate")
    assert "..." not in text
