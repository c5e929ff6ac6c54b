"""What `mmwave-nav train` fits for the belief grid. docs/method.md explains the model."""

from typing import NamedTuple

import numpy as np

from mmwave_nav.estimation.belief_grid.correction import Correction
from mmwave_nav.files.arrays import SHIPPED_MODELS, read_model, write_model
from mmwave_nav.files.text import FilePath

FORMAT_VERSION = 2
"""Version 1 holds networks instead; see `version_1`."""
SHIPPED = SHIPPED_MODELS / "belief.npz"


class RadioModel(NamedTuple):
    """The defaults are guesses from physics, which the fit starts from. All are positive."""

    # What is assumed of the radio and the walls before any sweep.
    gain_db: float = 70.0
    """The SNR at 1 m in free space."""
    gain_sigma_db: float = 12.0
    wall_loss_db: float = 11.0
    wall_loss_sigma_db: float = 6.0
    through_count: float = 0.5
    round_count: float = 0.5
    """As if a hidden source had been heard this often through the walls, and round them."""
    saturation_odds: float = 0.1
    """That the receiver is saturated, for each sweep at about the loudest level so far."""
    saturation_sigma_db: float = 1.5

    # In sight.
    sight_m: float = 6.0
    """The mean length of a line of sight through unknown space."""
    furniture_odds: float = 0.1
    """That a mapped obstacle lets the wave pass untouched."""
    sight_sigma_db: float = 2.5
    shading_db: float = 2.0
    """A further error for each metre: the longer the line, the more may stand in it."""
    bearing_sigma: float = 0.05
    """In radians, on top of the receiver's noise."""

    # Through walls.
    wall_spacing_m: float = 5.0
    """Between walls in unknown space."""
    through_sigma_db: float = 4.0
    """For each wall."""

    # The way round.
    round_loss_db: float = 5.0
    round_walls: float = 1.0
    """It loses as much as so many walls besides: hidden levels say little of the gain."""
    detour_loss_db: float = 8.0
    """For a detour of 1 m. It grows with the detour's square root."""
    unseen_loss_db: float = 1.5
    """For each metre of the route in unknown space."""
    round_sigma_db: float = 8.0
    route_sigma: float = 0.3
    """In radians, around the direction in which the route sets off."""
    scatter_odds: float = 0.5
    scatter_sigma: float = 0.9
    """That the wave comes only loosely from the source's side, and how loosely, in radians."""
    diffuse_odds: float = 0.3
    """That it comes from anywhere at all."""
    mirror_odds: float = 0.3
    """That it comes from the source's mirror image in a mapped wall."""
    echo_odds: float = 0.3
    """The same for the weaker paths, whichever way the strongest came."""

    # Stray paths: all that is heard when the best path is shaded, or outside the antenna's sector.
    stray_odds: float = 0.04
    stray_loss_db: float = 15.0
    stray_sigma_db: float = 10.0
    rival_db: float = 4.0
    """A path this much weaker than the strongest is e times less likely to be the modelled one."""

    # Nearby sweeps share their errors. These hold for one sweep's worth of travel.
    tempering: float = 0.4
    """The power to which a likelihood is raised."""
    level_tempering: float = 0.5
    """The same for learning the gain and the walls."""
    silence_tempering: float = 0.5
    """A further factor for silence."""
    fading: float = 0.025
    """The rate at which evidence is forgotten, since transmitters move and maps are corrected."""
    silence_fading: float = 0.5
    """A factor on it while nothing is heard."""
    level_fading: float = 0.01

    # The prior: each is the odds against a cell, beside one on open, mapped floor.
    unknown_odds: float = 1.5
    doubt_odds: float = 1.5
    """For each metre of `Reach.doubt`: the hope that unknown space on its route is free."""
    sealed_odds: float = 20.0
    cramped_odds: float = 2.0
    horizon_odds: float = 0.3


class GridModel(NamedTuple):
    radio: RadioModel = RadioModel()
    correction: Correction | None = None

    def save(self, path: FilePath) -> None:
        weights = self.correction._asdict() if self.correction else {}
        write_model(path, FORMAT_VERSION, self.radio._asdict() | weights)

    @classmethod
    def load(cls, path: FilePath) -> "GridModel":
        with read_model(path, FORMAT_VERSION, "belief") as arrays:
            radio = RadioModel(*(float(arrays[name]) for name in RadioModel._fields))
            if not (np.isfinite(radio).all() and min(radio) > 0):
                raise ValueError("a constant is not positive")
            is_corrected = any(name in arrays for name in Correction._fields)
            return cls(radio, Correction.from_arrays(arrays) if is_corrected else None)


def format_of(path: FilePath) -> int:
    with read_model(path, FORMAT_VERSION, "belief") as arrays:
        return int(arrays["format_version"])
