import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from tests.helpers import line
from tests.models.formats.samples import renamed

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_json_encodings(encoding):
    instance = renamed(["Fräse"], ["A"])
    Path("line.json").write_text(
        json.dumps(instance.to_dict(), ensure_ascii=False, indent=1), encoding, newline="\r\n"
    )
    assert hybrid.load_instance("line.json") == instance


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"max_sublots": 2, "max_sublots": 3}', "duplicate key 'max_sublots'"),
        ('{"a": ' + "[" * 40 + "]" * 40 + "}", "nested"),
        ("[" * 100_000, "nested"),
        ('{"a": ' + "9" * 5000 + "}", "digits"),
        ('{"a": 1,\n}', "line 2"),
        ("", "empty"),
        (" " * 50_000_001, "50 MB"),
    ],
    ids=range(7),
)
def test_bad_json(text, message):
    Path("line.json").write_text(text)
    with pytest.raises(hybrid.InputError, match=message):
        hybrid.load_instance("line.json")


def test_schema(run):
    schema = json.loads(run("schema").stdout)
    assert set(schema["required"]) == {"machines", "lots", "costs"}
    assert schema["$defs"]["Lot"]["properties"]["quantity"]["minimum"] == 1
    assert "from" in schema["$defs"]["Dependence"]["properties"]


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=4,
)


@given(data=st.data(), value=JSON_VALUES, is_plan=st.booleans())
@settings(max_examples=600)
def test_any_json_value_anywhere_raises_only_the_input_error(data, value, is_plan):
    instance = line(2, 1, every_lot={"quantity": 2})
    plan = {
        "format": 1,
        "plan": {"sequence": [{"lot": "J1", "sublots": [2]}], "threshold": {"M1": 0, "M2": 1}},
    }
    document = target = plan if is_plan else instance.to_dict()
    while True:
        key = data.draw(st.sampled_from(list(target) if isinstance(target, dict) else range(len(target))))
        if not isinstance(target[key], dict | list) or data.draw(st.integers(0, 3)) == 0:
            break
        target = target[key]
    target[key] = value
    with suppress(hybrid.InputError):
        assert hybrid.load_plan(document, instance) if is_plan else hybrid.load_instance(document)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('{"name": "a",\n}', "Remove the comma"),
        ("// note\n{}", "no comments"),
        ("```json\n{}\n```", "Remove the ```"),
        ('{"lots": [{"name": "A", "quantity": 1, "unit_times": [1], "due": "12.01.2027"}]}', "as 2027-01-11"),
    ],
)
def test_a_slip_in_the_json_is_named(text, advice):
    Path("line.json").write_text(text)
    with pytest.raises(hybrid.InputError, match=advice):
        hybrid.load_instance("line.json")
