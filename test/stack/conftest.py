from nodes.conftest import HAS_ROS

collect_ignore_glob = [] if HAS_ROS else ["test_*.py"]
