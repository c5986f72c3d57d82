"""Speed and quality, measured: `make bench`, or `make bench BENCH="paper speed"` for some."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))  # for its support package
