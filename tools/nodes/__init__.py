"""The nodes on a simulated robot, started without `ros2 launch`: the demo and the benchmarks."""
