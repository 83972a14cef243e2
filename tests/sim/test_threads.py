import os

import pytest

from sim import threads

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "root", "kind", "files", "expected"),
    [
        ("0::/", "/", V2, {"cpu.max": "200000 100000"}, 2),
        ("0::/", "/", V2, {"cpu.max": "max 100000"}, 8),
        ("0::/", "/", V2, {"cpu.max": "10000 100000"}, 1),
        ("0::/", "/", V2, {"cpu.max": "6400000 100000"}, 8),
        ("0::/", "/", V2, {"cpu.max": "nonsense"}, 8),
        ("0::/a/b", "/", V2, {"a/cpu.max": "125000 50000", "a/b/cpu.max": "500000 100000"}, 3),
        ("0::/a/b", "/", V2, {"a/b/cpu.max": "400000 100000", "c/cpu.max": "1 100000"}, 4),
        ("3:cpu,cpuacct:/a/b\n2:cpuset:/c\n0::/", "/", V1, v1("a", 300000) | v1("a/b", -1) | v1("c", 1), 3),
        ("3:cpu:/docker/x/job", "/docker/x", V1, v1(".", 500000) | v1("job", 200000), 2),
        ("3:cpu:/", "/docker/x", V1, v1(".", 500000), 5),
        ("3:cpu:/", "/", V1, v1(".", -1), 8),
        (None, "/", V2, {}, 8),
    ],
)
def test_the_least_quota_above_a_process_limits_it(
    groups, root, kind, files, expected, tmp_path, monkeypatch
):
    for name, text in files.items():
        (tmp_path / "mount" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "mount" / name).write_text(text)
    if groups:
        (tmp_path / "cgroup").write_text(groups)
    (tmp_path / "mountinfo").write_text(f"33 32 0:30 {root} {tmp_path / 'mount'} rw shared:9 - {kind}\n")
    monkeypatch.setattr(threads, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(8), raising=False)
    assert threads.available_threads() == expected
