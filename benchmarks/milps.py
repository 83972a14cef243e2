"""The MILP stage alone, without a time limit: what HiGHS proves, and `ev` against `saa`."""

import hybrid
from benchmarks.common import Table, fresh, nine_lines, three_weeks

SEEDS = range(3)

table = Table(
    ("Line", ""),
    ("Status", ""),
    ("HiGHS's gain", ".2%"),
    ("Proven within", ".2%"),
    ("Worst of three seeds", ".2%"),
)
for instance, _ in (*nine_lines(), *three_weeks()):
    milps = [hybrid.solve(instance, method="milp", scenarios=2, seed=seed).milp for seed in SEEDS]
    gaps = [milp.objective / milp.bound - 1 for milp in milps]
    table.add(
        instance.name, milps[0].status, 1 - milps[0].objective / milps[0].start_objective, gaps[0], max(gaps)
    )

table = Table(
    ("Line", ""),
    *(
        (f"{model} {title}", spec)
        for model in ("ev", "saa")
        for title, spec in (("simulated", ".4f"), ("prediction error", "+.2%"), ("seconds", ".1f"))
    ),
    ("saa against ev", "+.2%"),
)
for instance, _ in nine_lines():
    cells = []
    for model in ("ev", "saa"):
        result = hybrid.solve(instance, method="milp", model=model, scenarios=2)
        simulated = fresh(instance, result).mean
        cells += [simulated, result.milp.objective / simulated - 1, result.stages[0].seconds]
    table.add(instance.name, *cells, cells[3] / cells[0] - 1)
table.mean()
