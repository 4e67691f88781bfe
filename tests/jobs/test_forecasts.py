"""Which times of a forecast a pass gets."""

import numpy as np
import pytest

from jobs.inputs.forecasts import weights_in_time

PASS_TIME = np.datetime64("2003-04-05T12:00")


@pytest.mark.parametrize(
    ("offsets_h", "expected"),
    [
        ([-7, -1, 5, 11], {-1: 5 / 6, 5: 1 / 6}),
        ([-9, 3], {3: 0.75, -9: 0.25}),
        ([-6, 0, 6], {0: 1}),
        ([-8, -2], {-2: 1}),
        ([-4, 20], {-4: 1}),
    ],
)
def test_the_two_times_around_a_pass_are_weighted_by_nearness(offsets_h, expected):
    offset_of_time = {PASS_TIME + np.timedelta64(hours, "h"): hours for hours in offsets_h}
    weights = weights_in_time(offset_of_time)
    assert [offset_of_time[time] for time in weights] == list(expected)
    assert list(weights.values()) == pytest.approx(list(expected.values()))
