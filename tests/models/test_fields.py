import pytest

import hybrid
from tests.helpers import line


def test_instances_and_plans_are_immutable():
    plan = hybrid.load_plan({"sequence": [{"lot": "A", "sublots": [1]}], "threshold": {"M1": 0.5}})
    with pytest.raises(TypeError):
        plan.threshold["M1"] = 0
    with pytest.raises(ValueError, match="frozen"):
        line().lots[0].quantity = 3
