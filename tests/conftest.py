import errno
import signal
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")
# A shell starts background jobs with Ctrl-C ignored, and the tests of Ctrl-C would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """No test sees another's files, or the user's kept study points."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hybrid.studies.runner._default_folder", lambda: tmp_path)


@pytest.fixture
def run():
    def invoke(*arguments, status=0):
        result = CliRunner().invoke(
            main, list(map(str, arguments)), env={"HYBRID_DEBUG": "1"}, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def locked(monkeypatch):
    """Makes files impossible to replace, as when Excel opens them while the work runs."""
    names, replace = set(), Path.replace

    def guarded(source, target):
        if Path(target).name in names:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)
    return lambda *more: names.update(more)
