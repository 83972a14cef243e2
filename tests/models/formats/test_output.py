import json
import os
from pathlib import Path

import pytest

import hybrid
from models.errors import OutputError
from models.formats.output import atomic, attempt_all, check_before_work, write_json


def test_a_failed_write_keeps_the_old_file():
    Path("out.json").write_text("old")
    with pytest.raises(OSError, match="disk full"), atomic("out.json") as temporary:
        temporary.write_text("half")
        raise OSError("disk full")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.json", "old")]


def test_a_file_that_cannot_be_replaced_is_kept_under_another_name(locked):
    Path("out.json").write_text("old")
    locked("out.json")
    with pytest.raises(OutputError, match=r"out\.json: could not be replaced") as failure:
        write_json("out.json", [1])
    kept = Path(str(failure.value).partition("kept as ")[2])
    assert (kept.name[:9], kept.suffix, json.loads(kept.read_text())) == ("out-kept-", ".json", [1])
    assert Path("out.json").read_text() == "old"


@pytest.mark.parametrize("name", ["/dev/fd/{}", "link"])
@pytest.mark.parametrize("mode", ["a", "r+"])
def test_an_open_stream_is_written_where_it_stands(name, mode):
    Path("log").write_text("before\n")
    with Path("log").open(mode) as log:
        log.seek(0, os.SEEK_END)
        Path("link").symlink_to(f"/dev/fd/{log.fileno()}")
        write_json(name.format(log.fileno()), 1)
        os.write(log.fileno(), b"after\n")
    assert Path("log").read_text() == "before\n1\nafter\n"


def test_a_stream_that_is_only_read_is_refused():
    Path("log").write_text("old")
    with Path("log").open() as log, pytest.raises(hybrid.InputError, match="cannot be written"):
        check_before_work(f"/dev/fd/{log.fileno()}")


def test_a_mount_point_is_found_before_the_work(monkeypatch):
    target = Path("my result.json").resolve()
    target.touch()
    check_before_work(target)
    table = f"36 35 98:0 /x {target.parent}/my\\040result.json rw - ext4 /dev/root rw\n"
    monkeypatch.setattr(Path, "read_bytes", lambda path: table.encode())
    with pytest.raises(hybrid.InputError, match="mount point"):
        check_before_work(target)


def test_all_failures_are_told():
    def fail(text):
        raise OutputError(text)

    with pytest.raises(OutputError, match="first\nsecond"):
        attempt_all([lambda: fail("first"), lambda: write_json("a.json", 1), lambda: fail("second")])
    assert Path("a.json").read_text() == "1\n"
