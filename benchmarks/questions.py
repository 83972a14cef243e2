"""Wall time of the three questions on plant-10x30, as whole commands, beside a solve."""

import json
import os
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.commands import run
from benchmarks.common import ROOT, Table

PLANT = ROOT / "instances" / "plant-10x30.json"

with tempfile.TemporaryDirectory() as name:
    folder, document = Path(name), json.loads(PLANT.read_text())
    plan, enquiry = folder / "plan.json", folder / "enquiry.json"
    enquiry.write_text(json.dumps([document["lots"][0] | {"name": "Enquiry", "due": None}]))
    commands = {
        "solve": ("solve", PLANT, "-o", plan),
        "promise": ("promise", PLANT, plan, "--add", enquiry),
        "what-if, a Saturday": ("what-if", PLANT, plan, "--overtime", "2027-01-16"),
        "explain, with remedies": ("explain", PLANT, plan),
    }
    table = Table(("Command", ""), ("Seconds", ".1f"))
    for title, arguments in commands.items():
        # An empty cache each time, or the searches would be remembered. The first run may compile.
        seconds = [run(*arguments, HYBRID_CACHE_DIR=os.fspath(folder / f"{title}{n}"))[1] for n in range(3)]
        table.add(title, median(seconds))
