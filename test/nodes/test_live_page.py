"""The live page in a real browser, against the nodes."""

import json
import math
import signal
import socket

import numpy as np
import pytest
from nodes.rig import Base
from planning.floor import box, room
from visualization.browser import Page

from mmwave_nav import polygon
from mmwave_nav.cli.main import main
from mmwave_nav.files.map_writer import write_map
from mmwave_nav.nodes.conversion.missions import to_mission
from mmwave_nav.nodes.page import PageNode
from mmwave_nav.nodes.recorder import RecorderNode
from mmwave_nav.nodes.simulator import SimulatorNode
from mmwave_nav.nodes.support import topics
from mmwave_nav.nodes.task import TaskNode
from mmwave_nav.nodes.visualizer import VisualizerNode
from mmwave_nav.parameters.readers import NAVIGATION

START, TRANSMITTER = (1.0, 1.0), (5.0, 1.0)
ACROSS = box(2.6, -0.3, 3.4, 2.4)
MARGIN_M, RIM_M = 0.8, 0.05


class LivePage(Page):
    def wait_for(self, name, words):
        self.wait(lambda: words in self[name].text.lower())

    def press(self, name):
        self.wait(self[name].is_enabled)
        self[name].click()

    def draw(self, kind, corners, size=(6.0, 4.0)):
        """With the whole of a map of this size in view, as the page first shows it."""
        from selenium.webdriver import ActionChains

        view, spans = self["view"], np.add(size, 2 * (MARGIN_M + RIM_M))
        scale = min(np.array([view.size["width"], view.size["height"]]) / spans)
        self.press(f"draw-{kind}")
        for x, y in (corners - np.divide(size, 2)) * scale * (1, -1):
            ActionChains(self.browser, 0).move_to_element_with_offset(view, x, y).click().perform()
        self.press("finish")


@pytest.fixture
def page(browser):
    yield LivePage(browser)
    browser.get("about:blank")
    errors = [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"]
    assert [entry for entry in errors if entry["source"] != "network"] == []


@pytest.fixture
def one_room(two_rooms, tmp_path):
    write_map(tmp_path / "room.yaml", room(6.0, 4.0))
    return two_rooms | {
        "sim.map": str(tmp_path / "room.yaml"),
        "sim.floor_plan": "exact",
        "sim.start": "{} {} 0".format(*START),
        "sim.transmitter": "{} {}".format(*TRANSMITTER),
        **dict.fromkeys(["sim.aoa_sigma", "receiver.aoa_sigma"], 0.1),
        "search.arrival_radius": 0.8,
        "ros.sim_fast": False,
        "ros.findings_folder": str(tmp_path / "findings"),
        "ros.recordings_folder": str(tmp_path / "recordings"),
        "page.port": 0,
    }


def test_an_operator_takes_the_robot_through_a_whole_search(
    graphs, one_room, page, tmp_path, capsys
):
    rig = Base.on(graphs(one_room))
    missions, poses = rig.listen(topics.MISSION), rig.listen(topics.ODOM)
    beliefs, progress = rig.listen(topics.BELIEFS), rig.listen(topics.PROGRESS)
    simulator = rig.start(SimulatorNode).simulator
    rig.graph.spawn(*NAVIGATION)
    rig.start(VisualizerNode)
    rig.start(RecorderNode)
    page.browser.get(rig.start(PageNode).url)
    page.wait_for("activity", "idle")
    assert "no emergency stop" in page.browser.find_element("tag name", "header").text
    page.wait(lambda: page.pixels_of("obstacle") > 1000)

    page.draw("keep_out", ACROSS[[0, 2, 1, 3]])
    page.wait_for("answer", "crosses itself")
    page.press("discard")
    page.draw("keep_out", ACROSS)
    page.wait_for("zones", "keep out 1")
    (zone,) = to_mission(missions[-1]).keep_out
    assert zone == pytest.approx(ACROSS, abs=0.05)

    page.press("start")
    rig.wait(lambda: math.dist(simulator.pose[:2], START) > 0.8)
    page.press("pause")
    page.wait_for("reason", "paused")
    rig.wait(lambda: not rig.is_driving() and rig.holds[-1].data == "paused by the operator")
    place, updates, elapsed = simulator.pose, beliefs[-1].updates[0], progress[-1].elapsed
    rig.wait(lambda: beliefs[-1].updates[0] > updates + 12)
    assert math.dist(simulator.pose[:2], place[:2]) < 0.03 and progress[-1].elapsed == elapsed
    page.press("resume")
    assert rig.set_parameter("simulator", "ros.sim_fast", True).successful

    page.wait_for("activity", "found")
    assert simulator.at_transmitter
    counts = [each.updates[0] for each in beliefs if each.search_id]
    assert counts == sorted(counts), "the belief began anew"
    page.wait(lambda: page.pixels_of("searched") > 1000)
    page.press("home")
    rig.wait(lambda: rig.times_logged("the robot is at home"))
    assert math.dist(simulator.pose[:2], START) < 0.3 and simulator.robot.collisions == 0
    track = np.array([(it.pose.pose.position.x, it.pose.pose.position.y) for it in poses])
    assert polygon.distances(zone, track).min() > 0.17

    page.browser.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    page.press("report")
    for report in (tmp_path / "report.html", tmp_path / "findings/search/report.html"):
        rig.wait(lambda it=report: it.exists() and "<td>found</td>" in it.read_text())
        rig.wait(lambda it=report: "none is known" not in it.read_text())
    page["zones"].find_element("tag name", "button").click()
    page.browser.switch_to.alert.accept()
    rig.wait(lambda: not missions[-1].keep_out)

    def replay(*words):
        bag = str(tmp_path / "recordings" / "search")
        assert main(["replay", bag, "--json", "--out", str(tmp_path), *words]) == 0
        return json.loads(capsys.readouterr().out)["transmitter"]["position"]

    assert replay() == pytest.approx(TRANSMITTER, abs=0.3)
    assert math.dist(replay("--set", "receiver.aoa_sign=-1"), TRANSMITTER) > 0.5


def test_it_asks_for_the_token_shows_a_lost_connection_and_comes_back(graphs, page):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    rig = Base.on(graphs({"page.port": port, "page.token": "a-long-enough-secret"}))
    rig.start(TaskNode)
    process = rig.graph.spawn("page")
    rig.wait(lambda: "ready" in rig.graph.log(process))
    page.browser.get(f"http://127.0.0.1:{port}/")
    for token in ("a-guess", "a-long-enough-secret"):
        page.wait(page["login"].is_displayed)
        assert not page["start"].is_enabled()
        page["token"].clear()
        page["token"].send_keys(f"{token}\n")
    page.wait_for("activity", "idle")

    process.send_signal(signal.SIGSTOP)  # As when the WiFi goes: the socket stays open.
    try:
        page.wait(page["lost"].is_displayed)
        assert not page["start"].is_enabled()
    finally:
        rig.graph.end(process, signal.SIGKILL)
    assert not rig.call(topics.PAUSE).success
    rig.ask_for(ids=["<img src=x onerror=alert(1)>"])
    rig.graph.spawn("page")
    page.wait_for("activity", "searching")
    assert not page["lost"].is_displayed()
    page.wait_for("tags", "<img src=x onerror=alert(1)>")
    page.press("cancel")
    page.wait_for("activity", "cancelled")
