import numpy as np
import pytest
from PIL import Image

from mmwave_nav import Decision, Grid, InputError, Pose
from mmwave_nav.estimation.belief import CHI2_95, Belief, Estimate, Posterior
from mmwave_nav.radio.observation import LinkState
from mmwave_nav.visualization.rasters import HEAT_SIDE, assemble, heat_of
from mmwave_nav.visualization.replay import Recorder, write_animation, write_picture, write_replay
from mmwave_nav.visualization.shapes import ellipse, outline
from mmwave_nav.visualization.style import COLOURS, LINK_COLOURS
from mmwave_nav.visualization.tracks import HeatTrack


def add(recorder, grid=None, x=0.0):
    recorder.add(Pose(x, 0.0), None, Belief(), None, Decision(), grid)


def test_every_map_comes_back_though_it_is_updated_in_place_resized_and_turned():
    rng = np.random.default_rng(0)
    recorder, expected = Recorder(""), []
    for step in range(40):
        if step % 10 == 0:
            grid = Grid(np.full(rng.integers(1, 30, 2), -1), 0.1, Pose(*rng.normal(size=3)))
        changed = rng.random(grid.cells.shape) < rng.choice([0.0, 0.02, 0.9])
        grid.cells[changed] = rng.choice([-1, 0, 30, 70, 100], changed.sum())
        add(recorder, grid)
        expected.append((grid.origin, grid.free + 2 * grid.occupied))

    for step, (origin, levels) in enumerate(expected):
        placement, painted = assemble(recorder.map.until(step))
        assert placement.origin == origin
        np.testing.assert_array_equal(painted, levels)


def test_heat_keeps_the_peak_of_a_large_turned_posterior_in_its_place():
    probability = np.full((500, 900), 1e-9, np.float32)
    probability[100:450, 200:800] = 1e-3
    probability[300, 700] = 0.1
    origin = Pose(3.0, -2.0, 0.7)
    heat = heat_of(Posterior(probability, 0.1, origin))

    row, column = np.unravel_index(heat.levels.argmax(), heat.levels.shape)
    shown_at = heat.placement.to_points(row + 0.5, column + 0.5)
    assert max(heat.levels.shape) <= HEAT_SIDE + 2
    assert np.hypot(*(shown_at - origin.to_parent([70.05, 30.05]))) < heat.placement.resolution


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_posterior_without_mass_has_no_heat(value):
    assert heat_of(Posterior(np.full((2, 2), value, np.float32), 1.0, Pose(0, 0))) is None


def test_an_ellipse_runs_along_the_95_percent_contour():
    estimate = Estimate(np.array([1.0, 2.0]), np.array([[2.0, -0.9], [-0.9, 0.7]]))
    points = outline(ellipse(estimate.position, estimate.covariance))
    np.testing.assert_allclose([estimate.squared_mahalanobis(point) for point in points], CHI2_95)


def test_a_long_track_thins_out_but_ends_on_its_last_step(monkeypatch):
    monkeypatch.setattr(HeatTrack, "ALLOWANCE", 2000)
    rng, track = np.random.default_rng(0), HeatTrack()
    for step in range(5000):
        track.offer(step, Posterior(rng.random((16, 16), np.float32), 1.0, Pose(0, 0)))
    track.flush()

    assert track.steps[:5] == [0, 1, 2, 3, 4]
    assert track.steps[-1] == 4999
    assert len(track.steps) < 200


def test_a_step_without_a_pose_is_left_out():
    recorder = Recorder("")
    for x in (0.0, np.nan, 2.0):
        add(recorder, x=x)
    assert [frame.driven for frame in recorder.frames] == [0.0, 2.0]


def test_error_follows_a_transmitter_that_is_moved():
    recorder = Recorder("", transmitter=np.array([1.0, 0.0]))
    belief = Belief(Estimate(np.zeros(2), np.eye(2)))
    for _ in range(2):
        recorder.add(Pose(0, 0), None, belief, None, Decision(), None)
        recorder.transmitter += [2.0, 0.0]
    assert [frame.error for frame in recorder.frames] == [1.0, 3.0]


def test_the_longest_benchmark_search_makes_a_page_under_5_mb(search, tmp_path):
    write_replay(tmp_path / "replay.html", search(steps=1000))
    assert (tmp_path / "replay.html").stat().st_size < 5e6


def test_pictures_are_drawn_with_much_little_or_nothing_recorded(search, bare_log, tmp_path):
    recorders = [search(title=r"$\broken{maths$"), bare_log, Recorder("Empty")]
    colours = []
    for recorder in recorders:
        write_picture(tmp_path / "search.png", recorder)
        with Image.open(tmp_path / "search.png") as picture:
            colours.append(len(picture.getcolors(10**6)))
    assert colours == sorted(colours, reverse=True)


def test_an_animation_has_a_frame_for_each_step_and_keeps_our_colours(search, tmp_path):
    write_animation(tmp_path / "search.gif", search(steps=4))
    with Image.open(tmp_path / "search.gif") as animation:
        assert animation.n_frames == 4
        animation.seek(3)
        shown = {f"#{bytes(rgb).hex()}" for _, rgb in animation.convert("RGB").getcolors(1000)}
    assert {LINK_COLOURS[LinkState.LOS], COLOURS["plan"]} <= shown
    with pytest.raises(InputError, match="no steps"):
        write_animation(tmp_path / "empty.gif", Recorder(""))
