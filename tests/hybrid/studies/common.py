"""The line and plan that the studies' tests share."""

from models.plan import to_plan
from tests.helpers import QUICK, line, problem_of

LINE = line(3, 5, 1)
PLAN = to_plan(LINE, problem_of(LINE).plain_plan())
HERE = QUICK | {"threads": 1}
FIXED = HERE | {"plan": PLAN, "reoptimise": False}
