# Each target sets up what it needs in .venv/, build/ and install/. It uses the ROS that is sourced,
# or else ROS 2 as wheels.

PYTHON ?= python3
# Or kilted.
export WHEELS ?= jazzy
# Arguments for pytest, such as test/nodes.
TESTS :=
SCENARIOS ?= out/homes/dev/scenarios.csv
# For demo-gazebo. An empty place is the built-in building's own.
WORLD := apartment
START :=
TRANSMITTER :=

WORKSPACE := $(shell realpath --relative-to . -m "$$(WHEELS=$(WHEELS) scripts/workspace)")
VENV := $(patsubst ./%,%,$(WORKSPACE)/.venv)
PIP := $(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile
ROS := scripts/with-ros
WITH_TF := $(ROS) test/nodes/tf_stand_in/with-tf
WITH_STAND_INS := $(WITH_TF) test/nodes/with-stand-in nav2_stand_in nav2_msgs
PYTEST := $(WITH_STAND_INS) python -m pytest
GAZEBO := $(WITH_TF) scripts/with-gazebo python -m
HAS_ROS_GZ := (for name in ros_gz_sim ros_gz_bridge slam_toolbox; do \
	ros2 pkg prefix $$name || exit; done) > /dev/null 2>&1
# Nothing that we start talks to another machine. Small matrices are faster on one thread.
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
export GZ_IP := 127.0.0.1
export OMP_NUM_THREADS := 1
# Or each node would parse all our sources at each start.
unexport PYTHONDONTWRITEBYTECODE

# A demo sets STEPS, and its steps then say which of them they are. One that is done is passed over.
step = @scripts/say-step "$(STEPS)" $(1)

.PHONY: help demo demo-gazebo test lint test-hosts test-gazebo test-stack bench-nodes \
	bench-latency bench-gazebo parameters build compile test-setup gazebo-notice \
	gazebo-setup clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-14s %s\n", $$1, $$2}' Makefile

demo: STEPS := packages build compile search
demo: compile ## Find a transmitter with the ROS nodes in a built-in building
	$(call step,search) "Searching"
	@$(ROS) python -m tools.nodes.demo --out out/demo

demo-gazebo: STEPS := packages gazebo build compile search
demo-gazebo: gazebo-notice gazebo-setup compile ## Find a transmitter in Gazebo Harmonic, with SLAM
	$(call step,search) "Searching"
	@if $(HAS_ROS_GZ); then \
		$(ROS) ros2 launch mmwave_nav gazebo.launch.xml rviz:=false page:=true \
			gui:=$(if $(DISPLAY),true,false) world:="$(WORLD)" $(if $(START),start:="$(START)") \
			$(if $(TRANSMITTER),transmitter:="$(TRANSMITTER)"); \
	else \
		$(GAZEBO) tools.gazebo.demo \
			--world="$(WORLD)" --start="$(START)" --transmitter="$(TRANSMITTER)"; \
	fi

# Three workers keep two cores busy, since the nodes' tests often wait.
test: $(VENV)/test.stamp ## Check style and types, and run the tests
	@$(MAKE) --no-print-directory --jobs 2 compile lint test-setup
	$(PYTEST) -n 3 --dist worksteal --durations 10 $(TESTS)

lint: $(VENV)/test.stamp ## Check style and types
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy

test-hosts: test-setup compile ## Cut the link to a planner on a second host (needs root)
	@scripts/apt-install iproute2
	$(PYTEST) -m hosts test/nodes

test-gazebo: $(VENV)/test.stamp gazebo-setup compile ## Test the robot and four searches in Gazebo
	TEST_GAZEBO=1 $(GAZEBO) pytest test/sim/gazebo/test_closed_loop.py --capture=no -o faulthandler_timeout=0

test-stack: ## Search with slam_toolbox, Nav2 and ros_gz, from the ROS that is sourced
	@test -n "$(ROS_DISTRO)" || { echo "No ROS is sourced. This needs one with ros2 launch," \
		"slam_toolbox, nav2_bringup, ros_gz_sim and ros_gz_bridge."; exit 2; }
	@$(MAKE) --no-print-directory $(VENV)/test.stamp compile
	$(ROS) python -m pytest -m stack --capture=no -o faulthandler_timeout=0 $(or $(TESTS),test/stack)

bench-nodes: $(SCENARIOS) compile ## Run 20 searches of the list SCENARIOS through the nodes
	@$(ROS) python -m tools.nodes.searches $< --config config/benchmark.yaml

bench-gazebo: gazebo-setup compile ## Run ten searches from random starts in Gazebo
	@$(GAZEBO) tools.gazebo.searches

bench-latency: compile ## Measure the nodes' start-up time and latency
	@$(ROS) python -m tools.costs.latency

parameters: $(VENV)/run.stamp ## Write config/mmwave_nav.yaml and docs/parameters.md anew
	$(VENV)/bin/python -m mmwave_nav.parameters.manual

build: $(VENV)/run.stamp ## Build the ROS package
	$(call step,build) "Building the ROS package, which first takes a minute"
	@cd $(WORKSPACE) && mkdir -p log && "$(CURDIR)/$(ROS)" colcon build --paths "$(CURDIR)" \
		> log/make.txt 2>&1 || { cat log/make.txt; exit 1; }
	@$(ROS) python -c "import mmwave_nav.nodes.support.topics"

# Once here, and not in every node at the same time.
compile: build
	$(call step,compile) "Compiling the hot loops, which first takes about a minute"
	@$(ROS) python -c "from mmwave_nav.navigator import warm_up; warm_up()"

test-setup: $(VENV)/test.stamp build
	@scripts/apt-install chromium chromium-driver libsdformat-dev ignition-tools
	@$(WITH_STAND_INS) true

gazebo-notice:
	@$(HAS_ROS_GZ) || test -d .gazebo || echo "Unless Gazebo Harmonic is installed, this needs" \
		"micromamba or conda, and 4 GB of disk for .gazebo/."

# Before the build, so that a machine with no way to Gazebo hears of it early.
gazebo-setup: $(VENV)/run.stamp
	$(call step,gazebo) "Setting up Gazebo, which first takes some minutes"
	@$(HAS_ROS_GZ) || scripts/with-gazebo true

$(SCENARIOS):
	$(error $@ is missing. Make it with `mmwave-nav homes`, or name another list with SCENARIOS=FILE)

$(VENV)/run.stamp: pyproject.toml scripts/$(WHEELS)-wheels.txt scripts/build-wheels.txt
	$(call step,packages) "Installing the Python packages into $(VENV), which takes a minute"
	@test -d $(VENV) || $(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) $(VENV)
ifdef ROS_DISTRO
	@$(PIP) --editable . "numpy<2" colcon-common-extensions
else
	@$(PIP) --editable . --requirement scripts/$(WHEELS)-wheels.txt
	@$(VENV)/bin/python scripts/mend_ros_wheels.py
endif
	@touch $@

$(VENV)/test.stamp: $(VENV)/run.stamp
	@echo "Installing the test tools into $(VENV)..."
	@$(PIP) --editable ".[test,casadi,dask]"
	@touch $@

clean: ## Remove what the other targets set up
	rm -rf .venv .ros .gazebo build install log
