"""The radio model's constants, which `mmwave-nav train` fits. docs/method.md has the equations."""

from typing import NamedTuple

from mmwave_nav.jit import subroutine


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
    sight_power: float = 1.5
    """The usual length of a line of sight through unknown space, and the power with which longer
    ones grow rare."""
    lasting_sight_odds: float = 15.0
    sight_rate: float = 0.5
    """That such a line stays clear once it is, and how quickly a block learns that it is."""
    furniture_odds: float = 0.1
    """That a mapped obstacle lets the wave pass untouched."""
    sight_sigma_db: float = 2.5
    shading_db: float = 1.0
    shading_m: float = 5.0
    """A further error for each metre, up to about so many: more may stand in a longer line."""
    bearing_sigma: float = 0.05
    """In radians, on top of the receiver's noise."""

    # Through walls.
    wall_spacing_m: float = 5.0
    """Between walls in unknown space."""
    through_sigma_db: float = 4.0
    """For each wall."""
    through_excess_m: float = 0.5
    """By which the range is too long, and its error."""

    # The way round.
    round_loss_db: float = 5.0
    round_walls: float = 1.0
    """It loses as much as so many walls besides: hidden levels say little of the gain."""
    detour_loss_db: float = 8.0
    """For a detour of 1 m. It grows with the detour's square root."""
    unseen_loss_db: float = 1.5
    unseen_m: float = 30.0
    """For each metre of the route in unknown space, up to about so many."""
    round_sigma_db: float = 8.0
    route_excess_m: float = 1.0
    route_range_sigma: float = 2.0
    """By which the range exceeds the route's length, and its error."""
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

    # Stray paths: all that is heard when the best path is shaded.
    stray_odds: float = 0.04
    stray_loss_db: float = 15.0
    stray_sigma_db: float = 10.0
    rival_db: float = 4.0
    """A path this much weaker than the strongest is e times less likely to be the modelled one."""
    multipath_db: float = 4.0
    """A further error of a radio with no angles, which has no beam to keep paths apart."""

    # Echoes: all that an antenna hears while it faces away from the best path.
    away_loss_db: float = 25.0
    away_sigma_db: float = 8.0
    away_mirror_odds: float = 0.5
    """That an echo comes from the source's mirror image in a mapped wall."""

    # Nearby sweeps share their errors. These hold for one sweep's worth of travel.
    tempering: float = 0.4
    """The power to which a likelihood is raised."""
    level_tempering: float = 0.5
    """The same for learning the gain and the walls."""
    silence_tempering: float = 0.5
    angleless_tempering: float = 1.0
    """Further factors for silence, and for a radio with no angles."""
    fading: float = 0.025
    """The rate at which evidence is forgotten, since transmitters move and maps are corrected."""
    silence_fading: float = 0.5
    angleless_fading: float = 0.5
    """The same factors on it."""
    level_fading: float = 0.01

    # The prior: each is the odds against a place, beside one on open, mapped floor.
    unknown_odds: float = 1.2
    doubt_odds: float = 1.3
    """For each metre of `Reach.doubt`: the hope that unknown space on its route is free."""
    sealed_odds: float = 20.0
    cramped_odds: float = 2.0
    horizon_odds: float = 1.0
    """For a place beyond the routes."""
    depth_m: float = 5.0
    depth_power: float = 1.0
    """From this depth in unknown space, the prior falls with this power of the depth."""
    roamed_share: float = 0.5
    openness_share: float = 5.0
    building_power: float = 2.0
    """It falls with a further power beyond the building's likely size, which these shares of the
    metres roamed and of the distance to the walls make up."""


@subroutine
def share(odds: float) -> float:
    """The probability that these odds stand for."""
    return odds / (1 + odds)
