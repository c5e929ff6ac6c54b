"""The replay page, used as a person would in headless Chromium with no network."""

import numpy as np
import pytest
from visualization.browser import Page

from mmwave_nav import Decision, Estimate, Pose, State, Transmitter
from mmwave_nav.estimation.belief import Belief
from mmwave_nav.visualization.replay import Recorder, write_replay

webdriver = pytest.importorskip("selenium.webdriver", reason="pip install selenium")


class Replay(Page):
    def __init__(self, browser, path):
        super().__init__(browser)
        self.path = path

    def open(self, recorder, fragment="#step=1"):
        write_replay(self.path, recorder)
        self.browser.get("about:blank")
        self.browser.get(self.path.as_uri() + fragment)
        self.wait(lambda: "Loading" not in self["notice"].text)

    @property
    def step(self):
        return int(self["position"].text.split()[1])

    @property
    def view(self):
        return hash(self.browser.execute_script("return arguments[0].toDataURL()", self["view"]))

    @property
    def layers(self):
        return self["layers"].find_elements("tag name", "input")


@pytest.fixture
def page(browser, tmp_path):
    yield Replay(browser, tmp_path / "re play é.html")
    # A script error lands here, and so does any attempt to load something.
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_it_plays_when_opened_pauses_and_goes_on_to_the_end(page, search):
    page.open(search(steps=300), fragment="")
    page.wait(lambda: page.step > 2)
    page["play"].click()
    paused_at = page.step
    page.browser.execute_async_script("setTimeout(arguments[0], 400)")
    assert page.step == paused_at < 300

    page["speed"].send_keys("150")
    page["play"].click()
    page.wait(lambda: page["play"].text == "Play")
    assert page.step == 300
    assert page["outcome"].text == "found"


def test_scrubbing_shows_each_steps_reason_error_and_link_state(page, search):
    def plotted():
        return [output.text for output in page.browser.find_elements("tag name", "output")]

    page.open(search(steps=21, reason="Goal number {}"))
    assert plotted() == ["1.00 m", "3.67 m", "higher order"]
    page["scrubber"].click()  # In its middle.
    assert (page.step, page["reason"].text) == (11, "Goal number 11")
    assert plotted() == ["0.50 m", "2.08 m", "first order"]
    page["scrubber"].send_keys(webdriver.Keys.END, webdriver.Keys.LEFT)
    assert page.step == 20
    page["error"].click()
    assert 8 < page.step < 12


def test_scrubbing_back_takes_back_what_was_mapped_since(page, search):
    page.open(search())
    first, floor = page.view, page.pixels_of("floor")
    page["scrubber"].send_keys(webdriver.Keys.END)
    assert page.pixels_of("floor") > 2 * floor > 0
    page["scrubber"].send_keys(webdriver.Keys.HOME)
    assert page.view == first


def test_every_layer_switch_changes_the_view_and_changes_it_back(page, search):
    page.open(search(), "#step=8")
    before = page.view
    assert len(page.layers) == 14
    for layer in page.layers:
        layer.click()
        assert page.view != before, layer.get_attribute("id")
        layer.click()
    assert page.view == before


def test_zooming_out_shrinks_the_map_and_fit_restores_it(page, search):
    page.open(search())
    floor = page.pixels_of("floor")
    page["zoom-out"].click()
    assert page.pixels_of("floor") == pytest.approx(floor / 1.5**2, rel=0.1)
    page["fit"].click()
    assert page.pixels_of("floor") == floor


def test_names_stay_text(page, search):
    name = """</title></script><b id="bold">Tom & Zoë's "$script" <!-- lab</b>"""
    page.open(search(title=name, reason=name))
    assert page.browser.title == name
    assert page.browser.find_element("tag name", "h1").text == name
    assert page["reason"].text == name
    assert not page.browser.find_elements("id", "bold")


def test_a_bare_log_offers_only_what_it_has(page, bare_log):
    page.open(bare_log, "#step=3")
    layers = {layer.get_attribute("id") for layer in page.layers}
    assert layers == {"layer-trail", "layer-rays", "layer-bearings", "layer-estimate"}
    assert not page["error"].is_displayed()
    assert page["uncertainty"].is_displayed()
    assert page.pixels_of("estimate") > 0


def test_an_empty_recording_says_so(page):
    page.open(Recorder("Empty"))
    assert "no steps were recorded" in page["notice"].text


def test_several_transmitters_are_listed_and_drawn_with_their_ids_as_plain_text(page):
    name, recorder = "<img src=x onerror=alert(1)>", Recorder("Several")
    found = Transmitter(name, State.FOUND, Estimate(np.ones(2), np.eye(2) / 4), 1.0)
    decision = Decision(transmitters=(found, Transmitter("b", State.UNHEARD)))
    recorder.add(Pose(0.0, 0.0), None, Belief(), None, decision, None)
    page.open(recorder)
    assert page["tags"].text.splitlines() == [name, "found · 1.00, 1.00 m", "b", "unheard"]
    with_tags = page.view
    page["layer-tags"].click()
    page.wait(lambda: page.view != with_tags)
