from threading import Thread

import pytest

from models.errors import InputWarning, warn, warnings_held


def test_warnings_are_held_by_the_innermost_block_and_only_while_it_lasts():
    with warnings_held() as outer:
        with warnings_held() as inner:
            warn("first")
        warn("second")
    with pytest.warns(InputWarning, match="third"):
        warn("third")
    assert (inner, outer) == (["first"], ["second"])


def test_holding_one_thread_s_warnings_loses_none_of_another_s():
    with pytest.warns(InputWarning, match="theirs"), warnings_held() as mine:
        other = Thread(target=warn, args=["theirs"])
        other.start()
        other.join()
    assert mine == []
