"""Choices and defaults that the library and the commands share. Light to import."""

from models import limits
from models.errors import require_range

METHODS = ("hybrid", "milp", "ide", "de")
MODELS = ("ev", "saa", "full")
KEEP = ("order", "sublots")
THRESHOLDS = ("per-sublot", "per-machine", "shared")
SENSITIVITY_METHODS = ("tornado", "morris", "sobol")
MEASURES = ("objective", "makespan", "cost", "lateness")
RIVALS = ("due-date", "periodic")
TRADES = ("cost", "lateness")
SCENARIOS = 10_000
STUDY_EFFORT = 0.25
MILP_SCENARIOS = {"ev": 1, "saa": 16, "full": 5}
THRESHOLD_GRID = (0.0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7, 1.0)


def check_run(
    seed: int,
    scenarios: int | None,
    threads: int | None,
    time_limit: float | None = None,
    effort: float | None = None,
) -> None:
    require_range("seed", seed, 0, limits.SEED, whole=True)
    require_range("scenarios", scenarios, 2, limits.SCENARIOS, whole=True)
    require_range("threads", threads, 1, limits.THREADS, whole=True)
    require_range("time limit", time_limit, 0.001, limits.SECONDS)
    require_range("effort", effort, 0.001, 1000)
