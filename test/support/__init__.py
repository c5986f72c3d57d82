"""What tests and benchmarks share: made-up sites, the command, and real ROS processes."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"  # public data, which is not part of this repository
