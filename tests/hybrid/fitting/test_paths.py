from pathlib import Path

from hybrid.fitting.paths import history_of
from models.formats.tables.files import read_sheets
from models.formats.tables.readings.log import read_log
from models.formats.tables.readings.records import Columns


def test_a_log_by_hand():
    log = Path("log.csv")
    log.write_text("time,wear,event\n0,0,\n2,8,\n2,2,PM\n5,9,\n5,1,overhaul\n6,20,\n7,19,\n9,22,\n10,4,\n")
    (sheet,) = read_sheets(log, None)
    history = history_of(read_log(sheet, Columns(), "M").readings)
    assert [[reading.wear for reading in stretch] for stretch in history.stretches] == [
        [0, 8],
        [2, 9],
        [1, 20, 19, 22, 4],
    ]
    assert (history.repairs, history.overhauls) == ([(8, 2, True)], 1)
