# The install of docs/real-robot.md, on the official image. That page says how to run it.
FROM ros:jazzy
SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /root/ws

# The dependencies come first, so that a change to the code does not install them again.
COPY package.xml src/mmwave_nav/
RUN source /opt/ros/jazzy/setup.bash \
 && apt-get update \
 && rosdep update --rosdistro jazzy \
 && rosdep install --from-paths src --ignore-src --skip-keys python3-numba -y \
 && apt-get install -y --no-install-recommends python3-venv \
 && rm -rf /var/lib/apt/lists/*
ENV PIP_NO_CACHE_DIR=1
RUN python3 -m venv --system-site-packages ~/mmwave_venv && source ~/mmwave_venv/bin/activate \
 && pip install "numpy<2" "numba>=0.59,<0.69" "coverage>=7.6.1" "rosbags>=0.11" "lz4>=4" "backports.zstd>=1"

COPY . src/mmwave_nav
RUN source /opt/ros/jazzy/setup.bash && source ~/mmwave_venv/bin/activate \
 && colcon build --packages-select mmwave_nav \
 && source install/setup.bash \
 && mmwave-nav run

ENTRYPOINT ["/bin/bash", "-c", "source /root/mmwave_venv/bin/activate && source /root/ws/install/setup.bash && exec \"$@\"", "--"]
CMD ["ros2", "launch", "mmwave_nav", "sim.launch.xml", "page:=true"]
