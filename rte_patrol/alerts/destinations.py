"""Where alerts go. Their URLs hold secrets, so none is ever printed, logged or stored."""

import hashlib
import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rte_patrol import limits
from rte_patrol.dependencies import load
from rte_patrol.errors import PatrolError, about
from rte_patrol.files import read_text

_TITLE = "Patrol"
# A URL, alone or as YAML has it, and perhaps with a comment.
_LINE = re.compile(r"""(?:- +)?(?:(\w+): +)?["']?(\w+://\S+?)["']?(?: +#.*)?""")
_NO_URL = re.compile(r"|#.*|---|urls:")


class Destination:
    """One of Apprise's services. ``label`` names it to people, and ``key`` in files."""

    def __init__(self, url: str, place: str) -> None:
        for name in ("apprise", "urllib3", "requests"):  # which would log URLs
            logging.getLogger(name).propagate = False
            logging.getLogger(name).addHandler(logging.NullHandler())
        self._apprise: Any = load("apprise").Apprise()
        if not self._apprise.add(url):
            raise PatrolError(
                f"{place}: Apprise cannot use this URL. Look its form up in Apprise's list of "
                "services, such as ntfy://HOST/TOPIC or mailto://USER:PASSWORD@HOST."
            )
        self.label = f"{self._apprise[0].service_name} ({place})"
        self.key = hashlib.scrypt(
            url.encode(), salt=b"rte_patrol", n=2**12, r=8, p=1, dklen=8
        ).hex()

    def send(self, text: str, pictures: Sequence[Path] = ()) -> bool:
        """Send a message as plain text, and say whether it was taken. This blocks."""
        attach = [str(path) for path in pictures] or None
        plain = load("apprise").NotifyFormat.TEXT
        return bool(self._apprise.notify(text, _TITLE, body_format=plain, attach=attach))


class AlertSettings(NamedTuple):
    """What a file of alerts says."""

    destinations: list[Destination]
    heartbeat: str = ""  # a URL to call while the console runs


def is_url(alerts: str) -> bool:
    return "://" in alerts


def load_alerts(alerts: str) -> AlertSettings:
    """Read a file with a URL on each line. A URL itself serves too."""
    if is_url(alerts):
        return AlertSettings([Destination(alerts.strip(), "the URL in alerts")])
    destinations, heartbeat = {}, ""
    with about(alerts):
        for number, line in enumerate(read_text(alerts, limits.FILE_BYTES).split("\n"), 1):
            if _NO_URL.fullmatch(line := line.strip()):
                continue
            if (match := _LINE.fullmatch(line)) is None or match[1] not in (
                None,
                "url",
                "heartbeat",
            ):
                raise PatrolError(
                    f"line {number}: this is no URL. Write one on each line, with no spaces."
                )
            if match[1] != "heartbeat":
                destinations[match[2]] = Destination(match[2], f"line {number}")
            elif not (heartbeat := match[2]).startswith(("http://", "https://")):
                raise PatrolError(
                    f"line {number}: a heartbeat's URL begins with https:// or http://."
                )
        if not (destinations or heartbeat):
            raise PatrolError("it has no URL. Write one on each line.")
    return AlertSettings(list(destinations.values()), heartbeat)
