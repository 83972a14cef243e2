"""A row of totals under the machines is no machine."""

import pytest

from hybrid.inputs.files import amended_instance
from models.errors import InputWarning

TABLE = """\
name,failure_threshold,defect_rate,pm_cost,overhaul_cost,pm_time,overhaul_time,life,life_spread,pm_restores
A,1,0.1,10,100,5,50,900,20%,40%
B,2,0.2,20,200,6,60,800,25%,30%
"""


def names(folder, last_row):
    (path := folder / "machines.csv").write_text(TABLE + last_row)
    return list(amended_instance(path, complete=lambda machines, table: None).machine_names)


@pytest.mark.parametrize("row", ["Total,3,0.3,30,300,11,110,1700,45%,70%", "Total,,,30,300,,,,,"])
def test_totals_are_left_out(tmp_path, row):
    with pytest.warns(InputWarning, match="row 4: left out"):
        assert names(tmp_path, row) == ["A", "B"]


def test_a_machine_may_be_called_total(tmp_path):
    assert names(tmp_path, "Total,3,0.1,15,120,5,40,700,20%,50%") == ["A", "B", "Total"]
