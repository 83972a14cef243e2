import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


def fake_python(path, new_enough):
    """It answers the check of its version, and makes a .venv of itself."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(
        f'#!/bin/sh\n[ "$1" = -c ] && exit {int(not new_enough)}\n'
        '[ "$2" = venv ] && mkdir -p .venv/bin && cp "$0" .venv/bin/python\nexit 0\n'
    )
    Path(path).chmod(0o755)


def make(venv_is_new, python_is_new):
    Path("pyproject.toml").touch()
    fake_python(".venv/bin/python", venv_is_new)
    Path(".venv/.product").touch()
    Path(".venv/earlier").touch()
    fake_python("python", python_is_new)
    command = ["make", "-f", ROOT / "Makefile", ".venv/.product", "PYTHON=./python"]
    return subprocess.run(command, capture_output=True, text=True)


def test_too_old_a_python_leaves_no_venv_and_is_told_what_is_needed():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    process = make(venv_is_new=False, python_is_new=False)
    assert process.returncode != 0
    assert f"Python {needed.removeprefix('>=')} or newer" in process.stderr
    assert not Path(".venv").exists()


@pytest.mark.parametrize("venv_is_new", [False, True])
def test_only_an_old_venv_is_made_again(venv_is_new):
    assert make(venv_is_new, python_is_new=True).returncode == 0
    assert Path(".venv/.product").exists()
    assert Path(".venv/earlier").exists() == venv_is_new
