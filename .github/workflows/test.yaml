name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  wheels:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        wheels: [jazzy, kilted]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: make test WHEELS=${{ matrix.wheels }}

  stack:
    runs-on: ubuntu-24.04
    container: ros:jazzy
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install slam_toolbox, Nav2 and Gazebo
        run: |
          apt-get update
          rosdep update --rosdistro jazzy
          rosdep install --from-paths . --ignore-src --skip-keys python3-numba -y
          apt-get install -y python3-venv ros-jazzy-nav2-bringup libegl1 libgl1-mesa-dri
      - name: Search with them
        run: |
          source /opt/ros/jazzy/setup.bash
          make test-stack
