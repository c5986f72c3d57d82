"""No option silently replaces itself."""

import pytest

from rte_patrol.cli import _parser
from rte_patrol.planning import OBJECTIVES


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("convert a -o b --map c --map d", "goes with --keep-out"),
        ("plot a --map c --map=d", "goes with --keep-out"),
        ("convert a -o b --output c", "--output is given twice, as 'b' and 'c'. Give it once."),
        ("plan a -o b --robot-radius 0.22 --robot-radius 1", "--robot-radius is given twice"),
        ("simulate a --seed 0 --seed 1", "--seed is given twice"),
        ("report a --csv b --csv", "--csv is given twice"),
    ],
)
def test_a_second_value_is_refused(command, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        _parser().parse_args(command.split())
    assert message in capsys.readouterr().err


def test_the_same_value_and_lists_may_repeat():
    command = "compare a --speed 1 --speed 1.0 -q -q"
    args = _parser().parse_args([*command.split(), *(f"--objective={o}" for o in OBJECTIVES)])
    assert (args.speed, args.quiet, args.objective) == (1, True, list(OBJECTIVES))
