"""A later release is played by a copy of the package, edited as its author would edit it."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hybrid
from tests.helpers import ROOT

SAVED = ROOT / "tests" / "saved" / "release-3d04594"
RESULT = json.loads((SAVED / "result.json").read_text("utf-8"))
INSTANCE = json.loads((SAVED / "instance.json").read_text("utf-8"))

# By record: the new key's declaration, its default, and another value.
NEW_KEYS = {
    "Instance": ("dict[str, float] = Field(default_factory=dict)", {}, {"a": 1}),
    "Machine": ("float = 0", 0, 90),
    "Lot": ("str | None = None", None, "bush"),
    "Costs": ("float = Field(default=0.0, serialization_alias='later')", 0, 0.3),
    "Objective": ("float = 1.0", 1, 0),
    "Plan": ("tuple[int, ...] = ()", [], [4]),
    "Step": ("int | None = None", None, 0),
}
PROGRAM = """
import json, sys
from models.fields import BaseModel
from models.instance import Instance
from models.plan import Plan
class Result(BaseModel):
    plan: Plan
for line in sys.stdin:
    instance, plan = json.loads(line)
    instance, result = Instance.model_validate(instance), Result(plan=plan)
    print(json.dumps([instance.fingerprint(), instance.to_dict(), result.model_dump(mode="json")["plan"]]))
"""


def documents(values):
    instance, plan = json.loads(json.dumps([INSTANCE, RESULT["plan"]]))
    places = {"Instance": instance, "Machine": instance["machines"][1], "Lot": instance["lots"][0]}
    places |= {"Costs": instance["costs"], "Objective": instance["objective"]}
    places |= {"Plan": plan, "Step": plan["sequence"][0]}
    for record, value in values.items():
        places[record]["later"] = value
    return [instance, plan]


def test_new_keys_show_only_where_they_are_used():
    shutil.copytree(ROOT / "models", "models", ignore=shutil.ignore_patterns("__pycache__"))
    for file in map(Path, ("models/instance.py", "models/parts.py", "models/plan.py")):
        text = file.read_text("utf-8")
        for record, (declaration, _, _) in NEW_KEYS.items():
            text = re.sub(rf"class {record}\(.*Record\):\n", rf"\g<0>    later: {declaration}\n", text)
        file.write_text(text, "utf-8")
    unused = [documents({}), documents({record: key[1] for record, key in NEW_KEYS.items()})]
    used = [documents({record: key[2]}) for record, key in NEW_KEYS.items()]
    given = "\n".join(map(json.dumps, unused + used))
    process = subprocess.run([sys.executable, "-c", PROGRAM], input=given, capture_output=True, text=True)
    answers = list(map(json.loads, process.stdout.splitlines()))
    assert answers[:2] == [[RESULT["fingerprint"], INSTANCE, RESULT["plan"]]] * 2, process.stderr
    assert [answer[1:] for answer in answers[2:]] == used
    assert len({answer[0] for answer in answers[1:7]}) == 6


@pytest.fixture
def third_format(monkeypatch):
    for name in hybrid.__all__:  # A record first imported under the patch would keep 3 as its default.
        getattr(hybrid, name)
    monkeypatch.setattr("models.limits.FORMAT", 3)


@pytest.mark.parametrize("source", ["instance.json", "instance.xlsx", "tables"])
def test_an_older_format_opens(third_format, source):
    instance = hybrid.load_instance(SAVED / source)
    assert instance.fingerprint() == RESULT["fingerprint"]
    assert hybrid.load_plan(SAVED / "result.json", instance).to_dict() == RESULT["plan"]


def test_the_format_is_no_part_of_the_fingerprint(third_format):
    assert hybrid.load_instance(INSTANCE | {"format": 3}).fingerprint() == RESULT["fingerprint"]


def test_a_newer_result_is_refused(third_format):
    with pytest.raises(hybrid.InputError, match=r"format: 4 is newer than format 3.*Upgrade"):
        hybrid.load_plan(RESULT | {"format": 4})
