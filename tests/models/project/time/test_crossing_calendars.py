"""Times on one calendar as times on another."""

from datetime import datetime

import numpy as np

from riskcast.models.project.time.calendar import TimeScale
from riskcast.project.timing import WorkCalendar
from riskcast.project.work_time import WorkTime

SHIFT = ((480, 960),)
MONDAY = datetime(2027, 1, 4, 8)


def test_a_finish_before_the_start_crosses_alike_with_and_without_tables():
    calendars = [WorkCalendar(f"{n} days", (SHIFT,) * n + ((),) * (7 - n)) for n in (5, 7)]
    five, seven = (TimeScale(WorkTime(calendar, MONDAY), 480) for calendar in calendars)
    finishes = np.tile([0.0, 5.0, 6.0], 2000)
    for _ in range(3):
        # Last Friday evening is two days before Monday, on a calendar that works the weekend.
        assert seven.of(finishes, five, is_start=False)[:3].tolist() == [-2, 5, 8]
        seven.of(finishes, five, is_start=True)


def test_times_too_far_off_for_a_table_cross_as_near_ones_do():
    calendars = [WorkCalendar(f"{n} days", (SHIFT,) * n + ((),) * (7 - n)) for n in (5, 7)]
    five, seven = (TimeScale(WorkTime(calendar, MONDAY), 480) for calendar in calendars)
    for most in (10, 10**5, 5 * 10**5, 10**6, 10**9):
        weeks = np.tile([1.0, most], 100)
        assert seven.of(5 * weeks + 1, five, is_start=False).tolist() == (7 * weeks + 1).tolist()
        assert five.of(7 * weeks + 1, seven, is_start=True).tolist() == (5 * weeks + 1).tolist()
