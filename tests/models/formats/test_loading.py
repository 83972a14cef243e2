import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import hybrid
from tests.helpers import line

pytestmark = pytest.mark.filterwarnings("ignore::models.errors.InputWarning")


in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


PIECES = st.sampled_from(
    [
        b"",
        b",",
        b";",
        b'"',
        b"\n",
        b"\x00",
        b"\xff",
        b"-",
        b"0",
        b"1e999",
        b"nan",
        b"[",
        b"{",
        b"%",
        b" ",
        b".",
    ]
)


EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES | st.binary(max_size=3)), min_size=1, max_size=4
)


def damage(path, edits):
    data = Path(path).read_bytes()
    for share, length, piece in edits:
        place = int(share * len(data))
        data = data[:place] + piece + data[place + length :]
    Path(path).write_bytes(data)


@pytest.mark.parametrize(
    "target",
    [
        "line.json",
        "line.xlsx",
        "shop.txt",
        *(f"tables/{name}.csv" for name in ("machines", "lots", "dependence", "settings")),
    ],
)
@in_one_folder
@given(edits=EDITS)
def test_damaged_files_raise_only_the_input_error(target, edits):
    source = target.split("/")[0]
    if target == "shop.txt":
        Path(target).write_text("instance a\n2 2\n0 1 1 4\n0 2 1 0\n3 2 5 5 5\n1 2 3\n4 5 6")
    else:
        hybrid.convert(line(2, 2), source)
    damage(target, edits)
    with suppress(hybrid.InputError):
        assert hybrid.load_instance(source).lots


@pytest.mark.parametrize(
    "header", ["machine,time,wear,event", "0,1,2,3", "time,u1,u2,u3", "unit,hours,before,after"]
)
@in_one_folder
@given(edits=EDITS)
def test_damaged_readings_raise_only_the_input_error(header, edits):
    rows = [
        f"{1 if header[0] in 'mu' else t},{t},{t**1.1:.1f},{'' if 'event' in header else t * 1.3}"
        for t in range(9)
    ]
    Path("log.csv").write_text("\n".join([header, *rows]))
    damage("log.csv", edits)
    with suppress(hybrid.InputError):
        assert json.dumps(hybrid.fit("log.csv").to_dict(), allow_nan=False)
