"""Searches past what the lidar hardly shows, or does not show at all."""

import pytest
from planning.floor import Floor, Pane, room

from mmwave_nav import Outcome

START, TRANSMITTER = (1.5, 1.5, 0.0), (6.5, 1.5)


def partition(shine_deg, start=START, end=(4.0, 3.6)):
    """It leaves a gap of 1.3 m at the room's far side."""
    return Floor(room(), start, TRANSMITTER, [Pane((4.0, 0.0), end, shine_deg)], period=0.25)


@pytest.mark.parametrize("start", [START, (2.5, 0.6, 1.0)])
@pytest.mark.parametrize("shine_deg", [3, 12])
def test_it_drives_round_glass_that_returns_only_square_on_beams(shine_deg, start):
    floor = partition(shine_deg, start)
    floor.range_sigma = 0.01
    assert floor.until(120).arrived and floor.is_there
    assert floor.touches <= 1


@pytest.mark.parametrize("end", [(4.0, 3.6), (5.0, 3.6), (3.0, 3.6)])
def test_a_few_touches_tell_the_whole_of_a_partition_that_nothing_shows(end):
    floor = partition(0, end=end)
    assert floor.until(240).arrived and floor.is_there
    assert 1 <= floor.touches <= 5


@pytest.mark.parametrize("shine_deg", [0, 8])
def test_a_partition_with_no_gap_ends_the_search(shine_deg):
    floor = partition(shine_deg, end=(4.0, 5.0))
    floor.period = 0.5
    assert floor.until(600).outcome in (Outcome.UNREACHABLE, Outcome.LOCATED)
