"""What other programs call a waypoint's keys, and the units that they give them in."""

import math
import re
from collections.abc import Collection

SECONDS = (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
    | dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 0.001)
    | dict.fromkeys(("min", "mins", "minutes"), 60.0)
    | dict.fromkeys(("h", "hours"), 3600.0)
)
# A key that holds a wait. Its group is the unit, if the key names one.
WAIT = re.compile(
    r"(?:waypoint_)?(?:(?:wait|pause|stay|dwell)(?:_?(?:time|duration))?"
    r"|(?:waiting|stop|hold|sleep)(?:_?(?:time|duration)|(?=_)))"
    rf"(?:_({'|'.join(SECONDS)}))?"
)
DEGREES = math.pi / 180

_POSE = r"(?:field\.)?(?:pose[._])*"
_ALIASES = {
    **{k: re.compile(rf"{_POSE}(?:pos[._]|position[._])?{k}") for k in "xyz"},
    **{
        f"q{k}": re.compile(rf"{_POSE}(?:q|quat|quaternion|rot|rotation|ori|orientation)[._]{k}")
        for k in "xyzw"
    },
    "latitude": re.compile(r"(?:field\.|gps_)?(?:lat|latitude)(?:_deg)?"),
    "longitude": re.compile(r"(?:field\.|gps_)?(?:lon|lng|long|longitude)(?:_deg)?"),
}


def ours(keys: Collection[str]) -> list[str]:
    """Give each key our name for it, unless that name is taken or two keys could have it."""
    renamed = {}
    for name, pattern in _ALIASES.items():
        if len(matches := [key for key in keys if pattern.fullmatch(key)]) == 1:
            renamed[matches[0]] = name
    if "qw" not in renamed.values() or "orientation" in keys:  # three alone may be Euler angles
        renamed = {key: name for key, name in renamed.items() if name[0] != "q"}
    return [key if renamed.get(key) in keys else renamed.get(key, key) for key in keys]
