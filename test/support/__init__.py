"""What tests and benchmarks share: made-up sites, the command, and real ROS processes."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
