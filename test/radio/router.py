"""The lines that a MikroTik would log, from a model of its array with its noise and slips."""

import math

import numpy as np

from mmwave_nav.radio.array import PhasedArray

PEER = "04:ce:14:0a:0b:0c"
RANGE_OFFSET = 276.9
POSITIONS = PhasedArray.load("mikrotik_wap60g").positions


class Router:
    def __init__(self, seed=0):
        self.rng = np.random.default_rng(seed)
        self.offsets = self.rng.uniform(0, math.tau, 30)

    @property
    def calibration(self):
        return {"receiver.array_phases_deg": " ".join(map(str, np.degrees(self.offsets)))}

    def angle_line(self, azimuth_deg, elevation_deg=0.0, status=0, peer=PEER):
        azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
        direction = [math.sin(azimuth) * math.cos(elevation), math.sin(elevation)]
        phases = math.tau * POSITIONS @ direction + self.offsets + self.rng.uniform(0, math.tau)
        slipped = np.repeat(self.rng.random(15) < self.rng.uniform(0, 0.5), 2)
        phases += np.radians(slipped * np.tile([167, -69], 15) + self.rng.normal(0, 15, 30))
        steps = np.round(phases / math.tau * 1024).astype(int) % 1024
        values = [*steps, *self.rng.integers(0, 1024, 2), *self.rng.integers(20, 130, 32)]
        head = f"[ 659.770366] [AOA] Measurement: 0,1626941839.561276,{peer},2,1,1,{status},128"
        return ",".join([head, *map(str, values)]).encode()

    def range_line(self, metres, t1=259_446_684):
        flight = round(2 * (metres + RANGE_OFFSET) / 299_792_458e-12)
        times = t1, 85_354_308, 94_354_308, (t1 + 9_000_000 + flight) % 2**48
        head = "[  676.4] wil6210 0000:01:00.0 wlan0: wil_ftm_evt_per_dest_res: [FTM] Measurement: "
        return (head + ", ".join(map(str, times))).encode()
