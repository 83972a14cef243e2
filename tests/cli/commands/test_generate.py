import json

import hybrid


def test_generate_repeats_and_keeps_to_the_papers_ranges(run):
    first, again, other = (
        run("generate", "--machines", 4, "--lots", 50, "--seed", seed).stdout for seed in (1, 1, 2)
    )
    instance = hybrid.load_instance(json.loads(first))
    assert first == again != other
    assert all(
        20 <= lot.quantity <= 100 and 1 <= min(lot.unit_times) <= max(lot.unit_times) <= 3
        for lot in instance.lots
    )
    assert instance.dependence_graph().number_of_edges() == 6
