"""Whose turn it is, while a robot drives a metre a step and gets nowhere."""

from itertools import groupby
from types import SimpleNamespace

from mmwave_nav import Pose
from mmwave_nav.planning.several.order import Prospect
from mmwave_nav.planning.several.turns import Turns
from mmwave_nav.planning.targets import TargetTable
from mmwave_nav.radio.request import ANYONE, Request


def stints(names, tour_m, steps):
    """Each target, and the metres for which it stayed one."""
    turns, targets = Turns(TargetTable(Request.several())), []
    waiting = dict.fromkeys(names, SimpleNamespace(posterior=True))
    turns.prospects = lambda among, *rest: {
        name: Prospect(5.0, tour_m(name, len(targets))) for name in among
    }
    for step in range(steps):
        targets.append(turns.choose(waiting, SimpleNamespace(pose=Pose(step, 0.0)), None))
    return [(name, len(list(run))) for name, run in groupby(targets)]


def test_two_that_take_turns_to_seem_better_do_not_make_it_dither():
    changes = stints("ab", lambda name, step: 20 + 5 * (name == "ab"[step % 2]), 30)
    assert [metres for _, metres in changes] == [1, 1, 1, 27]


def test_neither_a_vain_target_nor_the_search_for_more_holds_up_the_rest():
    changes = stints(["a", "b", ANYONE], lambda name, step: 9 if name == "a" else 50, 160)
    assert changes[:4] == [("a", 31), ("b", 31), (ANYONE, 41), ("a", 51)]
