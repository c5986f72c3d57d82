import re
import sys
from pathlib import Path

from support import ROOT


def test_the_demo_gives_the_rates_a_comparison_and_a_report(ros):
    path = f"{ros.environment['PATH']}:{ros.programs}"
    demo = ros.run(sys.executable, ROOT / "tools" / "demo.py", ros.folder / "demo", PATH=path)
    ros.until(lambda: not demo.running, timeout=600)
    assert ros.until_exit(demo) == 0
    lines = demo.output.splitlines()
    assert len(lines) < 20
    assert re.match(r"observed: \d+ of 600 attacks caught.*; predicted 4\.\d%", lines[1])
    guards = dict(re.findall(r"^(\D+?) +[\d.]+% +([\d.]+)%", demo.output, re.MULTILINE))
    assert max(guards, key=lambda name: float(guards[name])) == "planned for guard"
    assert len(guards) == 4
    assert "600 attacks" in Path(lines[-1].partition("open ")[2]).read_text()
