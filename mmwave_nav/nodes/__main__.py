"""`python -m mmwave_nav.nodes ROLE... [--ros-args ...]` runs nodes without `ros2 run`."""

import sys

from mmwave_nav.nodes.support.process import main

if __name__ == "__main__":
    sys.exit(main())
