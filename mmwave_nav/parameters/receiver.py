"""The receiver and its antenna."""

import ipaddress
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmwave_nav.errors import InputError
from mmwave_nav.parameters.section import Section, parameter

QUANTITIES = ("angle", "level", "range")


@dataclass(frozen=True)
class ReceiverParameters(Section):
    """The receiver and its antenna."""

    source: str = parameter(
        "topic",
        "Where sweeps come from.",
        choices=("topic", "serial", "udp"),
    )
    serial_port: str = parameter(
        "/dev/ttyUSB0", "The serial device. A name in /dev/serial/by-id stays after an unplug."
    )
    baud_rate: int = parameter(
        115200, "Speed of the serial port.", unit="bit/s", bounds=(300, 12_000_000)
    )
    rts_cts: bool = parameter(False, "Use RTS/CTS flow control.")
    udp_address: str = parameter(
        "127.0.0.1",
        "Local IP address to listen on. Whoever can send to it can steer the robot.",
    )
    udp_port: int = parameter(5600, "UDP port to listen on.", bounds=(1, 65535))
    beam_table: str = parameter(
        "",
        "CSV file or folder of beam patterns, which turn SNRs into an angle.",
        live=False,
    )
    array: str = parameter(
        "mikrotik_wap60g",
        "For raw phases: a built-in array, or a CSV file of element positions.",
        live=False,
    )
    array_phases_deg: str = parameter(
        "",
        "Each element's own phase, from `mmwave-nav calibrate --array`.",
        live=False,
    )
    transmitter_id: str = parameter(
        "",
        "The transmitter to search for. If empty, the first one that is heard in each search, "
        "until it has been silent for 15 s.",
        is_id=True,
    )
    measures: str = parameter(
        "",
        "Which of angle, level and range the radio gives, with spaces between, for the "
        "simulator to report. Empty means angles and levels, or angles alone from raw phases.",
    )
    aoa_sign: float = parameter(
        1.0, "1 if the receiver's angles grow anticlockwise, -1 if clockwise.", bounds=(-1.0, 1.0)
    )
    aoa_zero: float = parameter(
        0.0,
        "The angle reported for a wave from where the antenna faces.",
        unit="rad",
        bounds=(-math.tau, math.tau),
    )
    aoa_pull: float = parameter(
        0.0,
        "The pull of angles towards the antenna's axis. This times its sine is added to each.",
        unit="rad",
        bounds=(-0.8, 0.8),
    )
    aoa_sigma: float = parameter(
        0.35, "Standard deviation of an angle of arrival.", unit="rad", bounds=(0.001, 1.5)
    )
    aoa_sigma_growth: float = parameter(
        0.0,
        "The share by which that is larger at right angles to the antenna's axis.",
        bounds=(0.0, 20.0),
    )
    level_sigma_db: float = parameter(
        1.5,
        "Standard deviation of a level, besides the fading that the building causes.",
        unit="dB",
        bounds=(0.0, 30.0),
    )
    range_sigma: float = parameter(
        0.2, "Standard deviation of a range in line of sight.", unit="m", bounds=(0.01, 10.0)
    )
    range_offset_sigma: float = parameter(
        1.0,
        "Standard deviation of what range_offset leaves of the radio's delays.",
        unit="m",
        bounds=(0.001, 100.0),
    )
    spot_correlation: float = parameter(
        0.5,
        "The share of each error's variance that is fixed for a spot, and never averages out.",
        bounds=(0.01, 1.0),
    )
    snr_offset_db: float = parameter(
        0.0,
        "Added to every SNR, so that line of sight nearby reads about 51 dB. The link-state "
        "classifier and the baselines rely on that. The belief learns the gain for itself, but "
        "takes a weak path near 0 dB for noise.",
        unit="dB",
        bounds=(-200.0, 200.0),
    )
    range_offset: float = parameter(
        0.0,
        "Taken off every range, for the radio's own delays.",
        unit="m",
        bounds=(-10_000.0, 10_000.0),
    )
    latency: float = parameter(
        0.0, "Time from a measurement to its stamp or its arrival.", unit="s", bounds=(0.0, 5.0)
    )
    mount_x: float = parameter(
        0.0, "How far the antenna is ahead of the robot's centre.", unit="m", bounds=(-5.0, 5.0)
    )
    mount_y: float = parameter(0.0, "How far it is to the left.", unit="m", bounds=(-5.0, 5.0))
    mount_yaw: float = parameter(
        0.0,
        "Direction that the antenna faces, anticlockwise from the robot's +x.",
        unit="rad",
        bounds=(-math.tau, math.tau),
    )
    field_of_view_deg: float = parameter(
        360.0,
        "Full width of the sector that the antenna sees. Under 360 the robot turns to look.",
        unit="deg",
        bounds=(30.0, 360.0),
    )
    mirrors_behind: bool = parameter(
        False,
        "True for a linear array, which reports a wave from behind as its mirror image in front.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.aoa_sign) != 1:
            raise InputError(f"receiver.aoa_sign must be 1 or -1, not {self.aoa_sign:g}")
        try:
            ipaddress.ip_address(self.udp_address)
        except ValueError:
            raise InputError(
                f"receiver.udp_address must be an IP address, not {self.udp_address!r}"
            ) from None
        self.array_offsets()
        if not set(self.measures.split()) <= set(QUANTITIES):
            raise InputError(
                "receiver.measures must be any of angle, level and range with spaces between, "
                f"not {self.measures!r}"
            )

    def aoa_widening(self, off_axis: Any) -> Any:
        """The factor on an angle's noise, at this angle from the antenna's axis."""
        return 1 + self.aoa_sigma_growth * np.sin(off_axis) ** 2

    def array_offsets(self) -> list[float]:
        """`array_phases_deg` as numbers."""
        try:
            offsets = [float(word) for word in self.array_phases_deg.split()]
        except ValueError:
            offsets = [math.nan]
        if not all(map(math.isfinite, offsets)):
            raise InputError("receiver.array_phases_deg must be numbers with spaces between")
        return offsets
