"""What the cells of a map hold, as in `nav_msgs/OccupancyGrid`."""

import numpy as np
from numpy.typing import NDArray

UNKNOWN, FREE, OCCUPIED = -1, 0, 100
OCCUPIED_FROM = 50
"""A cell at least this likely to be occupied, in percent, is an obstacle."""

Cells = NDArray[np.int8]
Mask = NDArray[np.bool_]
