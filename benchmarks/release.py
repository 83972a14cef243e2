"""Release 0.1.0 from git history, as a baseline to run beside today's code."""

import io
import os
import subprocess
import tarfile

from benchmarks.common import ROOT

RELEASE = "3d04594"


def release_environment():
    """The variables under which Python imports the release. It is kept in build/, with its kernels."""
    folder = ROOT / "build" / RELEASE
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}
