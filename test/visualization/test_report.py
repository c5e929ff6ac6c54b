"""The report, as a browser shows it and prints it."""

import base64
import re
from datetime import datetime

import numpy as np
import pytest
from planning.floor import box, room
from visualization.browser import Page

from mmwave_nav import Decision, Estimate, Grid, Mission, State, Transmitter
from mmwave_nav.planning.searched_floor import SearchedFloor
from mmwave_nav.planning.so_far import SoFar
from mmwave_nav.visualization.findings import Findings
from mmwave_nav.visualization.report import report_page, write_report

ESTIMATE = Estimate(np.array([4.0, 5.0]), np.eye(2) / 100)
NOON = datetime(2030, 1, 2, 12).timestamp()


def findings_of(names, width=8.0, height=6.0):
    table = tuple(Transmitter(name, State.FOUND, ESTIMATE, 3.0) for name in names)
    so_far = SoFar(75.0).after(Decision(np.ones((2, 2)), transmitters=table), NOON + 61)
    floor = Grid(np.tile([0, 0, 0, 0, 0, 50, 50, 100], (6, 1)), 1.0)
    searched = SearchedFloor(floor, dict.fromkeys(names, np.array([[1.0, 1], [4, 1], [4, 5]])))
    mission = Mission([box(0, 0, 1, 1)], [box(2, 2, 3, 3)], box(-9, -9, 99, 99), room(1.0, 1.0))
    return Findings("found", "found all", NOON, so_far, room(width, height), searched, mission)


def test_it_gives_each_transmitter_and_the_kinds_of_floor_and_ids_stay_text(browser, tmp_path):
    write_report(path := tmp_path / "report.html", findings_of(["<b>anna</b>", "$x"]))
    browser.get(path.as_uri())
    rows = [row.text for row in browser.find_elements("css selector", "tbody tr")]
    assert rows == [
        "A <b>anna</b> found 4.0, 5.0 0.3 m 12:01:01 7 m",
        "B $x found 4.0, 5.0 0.3 m 12:01:01 7 m",
    ]
    legend = Page(browser)["legend"].text
    assert all(it in legend for it in ("searched, 30 m²", "only seen, 12 m²", "out of reach, 6 m²"))


@pytest.mark.parametrize("paper", [(8.27, 11.69), (8.5, 11.0)], ids=["A4", "letter"])
@pytest.mark.parametrize(("count", "size"), [(0, (8, 6)), (1, (6, 60)), (18, (40, 40))])
def test_it_prints_on_one_sheet(browser, tmp_path, paper, count, size):
    write_report(path := tmp_path / "report.html", findings_of(list(map(str, range(count))), *size))
    browser.get(path.as_uri())
    sheet = dict(zip(("paperWidth", "paperHeight"), paper, strict=True))
    pdf = base64.b64decode(browser.execute_cdp_cmd("Page.printToPDF", sheet)["data"])
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 1


@pytest.mark.parametrize(
    ("outcome", "words"),
    [("found", "found"), ("located", "located"), ("cancelled", "heard, not reached")],
)
def test_a_search_for_one_has_its_row_with_the_searchs_outcome(outcome, words):
    so_far = SoFar().after(Decision(transmitter=ESTIMATE), NOON)
    page = report_page(Findings(outcome, "", NOON, so_far))
    assert f"<td>transmitter</td><td>{words}</td>" in page


def test_a_find_keeps_its_time_of_day():
    find = Transmitter("a", State.FOUND, ESTIMATE, 3.0)
    so_far = SoFar().after(Decision(transmitters=(find,)), NOON)
    later = Decision(transmitters=(find, Transmitter("b", State.HEARD, ESTIMATE, 4.0)))
    assert so_far.after(later, NOON + 600).times_of_day == {"a": NOON, "b": NOON + 600}
