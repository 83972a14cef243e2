"""Files saved by a release must open, whole, in every later one. Add to tests/saved; never regenerate it."""

import json

import pytest

import hybrid
from tests.helpers import ROOT

FOLDERS = sorted((ROOT / "tests" / "saved").iterdir())


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_saved_files_open_whole(folder):
    instance = hybrid.load_instance(folder / "instance.json")
    result = json.loads((folder / "result.json").read_text())
    assert contains(instance.to_dict(), json.loads((folder / "instance.json").read_text()))
    assert hybrid.load_instance(folder / "tables") == instance
    assert contains(hybrid.load_plan(folder / "result.json", instance).to_dict(), result["plan"])
    assert contains(hybrid.report(instance, folder / "result.json").solved.to_dict(), result)
