"""Records a search, and writes it as a page for the browser, a picture or an animation."""

from mmwave_nav.visualization.replay.animation import write_animation
from mmwave_nav.visualization.replay.page import write_replay
from mmwave_nav.visualization.replay.picture import write_picture
from mmwave_nav.visualization.replay.recorder import Recorder

__all__ = ["Recorder", "write_animation", "write_picture", "write_replay"]
