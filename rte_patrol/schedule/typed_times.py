"""Days, times, dates and time zones as people type them. What could mean two things is refused."""

import re
import zoneinfo
from contextlib import suppress
from datetime import date, datetime, timedelta, tzinfo

from rte_patrol.errors import PatrolError, quoted, suggestion

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}
_GROUPS |= dict.fromkeys(("daily", "all", "every day", "everyday"), "mon-sun")
_NAMED_TIMES = {"midnight": "0:00", "noon": "12:00", "midday": "12:00"}
_TIME = re.compile(r"(\d\d?)(?:[:.h](\d\d)(?::(\d\d))?)? ?(?:h|([ap])\.? ?m\.?)?", re.ASCII)


def weekday(text: str) -> int:
    """Return the number of a day, where Monday is 0, from two or more letters of its name."""
    word = text.casefold().strip().rstrip(".")
    for number, name in enumerate(_DAYS):
        if len(word) > 1 and (f"{name}s".startswith(word) or (word, number) == ("weds", 2)):
            return number
    raise PatrolError(
        f"{quoted(text)} is no day. Write its English name, such as mon or Monday."
        + suggestion(word, _DAYS)
    )


def weekdays(text: str) -> set[int]:
    """Return the days of a list such as "mon-thu, sat"."""
    days = set()
    text = re.sub(r" *(?:[-–—]|\.\.| to | through ) *", "-", text.casefold())
    for name, span in _GROUPS.items():
        text = re.sub(rf"\b{name}s?\b", span, text)
    for part in filter(None, re.split(r"[,;/&+ ]+(?:and +)?", text)):
        first, *rest = map(weekday, part.split("-", 1))
        days |= {(first + more) % 7 for more in range(((*rest, first)[0] - first) % 7 + 1)}
    return days


def time_of_day(text: str) -> timedelta:
    """Return the time since midnight on the wall clock, from 0:00 to 24:00."""
    typed = text.casefold()
    if match := _TIME.fullmatch(_NAMED_TIMES.get(typed, typed)):
        hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
        is_possible = max(minutes, seconds) < 60 and (not match[4] or 1 <= hours <= 12)
        hours = hours % 12 + 12 * (match[4] == "p") if match[4] else hours
        time = timedelta(hours=hours, minutes=minutes, seconds=seconds)
        if is_possible and time <= timedelta(days=1):
            return time
    doubt = ""
    if re.fullmatch(r"[1-9]\d{1,3}", text) and int(text) <= 1440:
        doubt = f" Some programs save {int(text) // 60}:{int(text) % 60:02} as {text}."
    raise PatrolError(f'{quoted(text)} is no time of day. Write it like "19:00".{doubt}')


def calendar_date(text: str) -> date:
    """Return a date that is written with its year first."""
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]00:00(?::00)?)?", text):
        with suppress(ValueError):
            return date(*map(int, match.groups()))
    raise PatrolError(f"{quoted(text)} is no date. Write the year, month and day: 2027-12-24.")


def time_zone(text: str) -> tzinfo:
    """Return a place's time zone, or UTC. Names like EST and GMT+1 would miss summer time."""
    known = [name for name in zoneinfo.available_timezones() if "/" in name or name == "UTC"]
    places = {name.casefold(): name for name in known if not name.startswith("Etc/GMT")}
    if name := places.get(text.casefold().replace(" ", "_")):
        return zoneinfo.ZoneInfo(name)
    cities = [name for key, name in sorted(places.items()) if key.endswith(f"/{text.casefold()}")]
    hint = (
        f" Did you mean {quoted(cities[0])}?" if cities else suggestion(text, places.values(), 0.8)
    )
    raise PatrolError(
        f"the time zone {quoted(text)} is unknown. Name a region and a city, such as "
        f"Europe/Berlin or America/New_York.{hint}"
    )


def moment(text: str, timezone: tzinfo | None) -> float:
    """Return the seconds since 1970 of a date with any time and offset, or else in ``timezone``."""
    try:
        typed = datetime.fromisoformat(re.sub(r"[zZ]$", "+00:00", text.strip()))
        if 1971 <= typed.year <= 2200:
            return (typed if typed.tzinfo else typed.replace(tzinfo=timezone)).timestamp()
    except ValueError:
        pass
    raise PatrolError(f"{quoted(text)} is no date. Write 2027-12-24, or 2027-12-24T19:00.")
