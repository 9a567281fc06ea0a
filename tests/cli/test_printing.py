from math import nan

from simcat.base.printing import interval


def test_an_interval_says_which_end_is_unknown():
    ends = [(0.1, 0.25), (0.1, nan), (None, 0.25), (nan, None)]
    assert [interval(*pair) for pair in ends] == ["0.1 to 0.25", "over 0.1", "under 0.25", "-"]
