"""Does the wheel work in an empty environment, with the newest dependencies and with the lowest declared?

Usage: python -m benchmarks.installs [newest] [lowest]
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
QUICK = "--effort 0.05 --scenarios 500"
# Between them, these reach every dependency's main use.
COMMANDS = (
    "convert gear-line.json -o line.xlsx",
    f"solve line.xlsx {QUICK} -o result.json --report plan.html --write-model line.mps",
    f"sensitivity line.xlsx {QUICK} --plan result.json --method sobol --samples 8 "
    "--vary costs.rework=10,90 --vary costs.split=5,40 --checkpoint points --plot sobol.png",
    "fit wear-log.csv",
    "example --plant -o plant.xlsx",
    f"solve plant.xlsx {QUICK} --report plant.html --schedule queues.xlsx",
)


def lowest_versions():
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return ["==".join(re.match(r"(.+?)>=([\w.]+)", requirement).groups()) for requirement in requirements]


def clean_environment():
    """Neither the source tree nor its compiled kernels may be within reach."""
    return {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}


def run(folder, *command):
    process = subprocess.run(command, cwd=folder, env=clean_environment(), capture_output=True, text=True)
    if process.returncode:
        sys.exit(f"Failed: {' '.join(map(str, command))}\n{process.stdout}{process.stderr}")


def open_the_board(folder, tools):
    """The installed board must read a workbook, and serve every file of its page."""
    command = [tools / "hybrid", "board", "plant.xlsx", "--no-browser"]
    with subprocess.Popen(
        command, cwd=folder, env=clean_environment(), stdout=subprocess.PIPE, text=True
    ) as board:
        try:
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            root = opener.open(board.stdout.readline().strip()).url
            for file in (ROOT / "cli" / "board" / "page").iterdir():
                assert opener.open(root + file.name).read() == file.read_bytes(), file.name
            assert "book" in json.load(opener.open(root + "api/overview"))["parts"]
        finally:
            board.kill()


def check(label, pins):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        tools = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
        run(folder, tools / "pip", "wheel", "--no-deps", ROOT)
        run(folder, tools / "pip", "install", "--no-compile", *folder.glob("*.whl"), *pins)
        for sample in ("instances/gear-line.json", "tests/inputs/wear-log.csv"):
            shutil.copy(ROOT / sample, folder)
        for command in COMMANDS:
            run(folder, tools / "hybrid", *command.split())
        open_the_board(folder, tools)
        result = json.loads((folder / "result.json").read_text())
        objective = result["evaluation"]["objective"]
        print(
            f"{label}: objective {objective['mean']:.4f} (standard error {objective['stderr']:.4f}), "
            f"fingerprint {result['fingerprint']}",
            flush=True,
        )


if __name__ == "__main__":
    environments = {"newest": [], "lowest": lowest_versions()}
    for label in sys.argv[1:] or environments:
        check(label, environments[label])
