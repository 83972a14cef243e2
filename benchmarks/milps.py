"""`ev` against `saa`: the MILP's plan alone, without a time limit."""

import hybrid
from benchmarks.common import Table, fresh, nine_lines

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
