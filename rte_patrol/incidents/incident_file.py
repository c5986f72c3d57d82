"""The file in which a team's planner or the console keeps its incidents across a restart."""

import json
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PatrolError
from rte_patrol.files import read_text, write_text
from rte_patrol.markov.json_objects import JsonObject

log = logging.getLogger(__name__)

FORMAT_VERSION = 4  # the first that has such files


class IncidentFile:
    """Neither a damaged file nor a full disk stops its process. ``trouble`` names the latter."""

    def __init__(self, path: Path) -> None:
        self.path, self.trouble = path, ""

    def restore(self, take: Callable[[JsonObject], None]) -> None:
        """Call ``take`` with what was saved, if anything was. A damaged file is set aside."""
        if not self.path.exists():
            return
        try:
            saved = JsonObject(json.loads(read_text(self.path, limits.FILE_BYTES)), "")
            if saved.whole("format_version") > FORMAT_VERSION:
                raise PatrolError("it is of a later release.")
            take(saved)
        except (ValueError, RecursionError) as error:
            aside = self.path.with_suffix(".unread")
            log.warning("cannot use %s, which is now %s: %s", self.path, aside.name, error)
            with suppress(OSError):
                self.path.replace(aside)

    def save(self, content: Mapping[str, Any]) -> None:
        with suppress(OSError):  # the writing below says what is wrong
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
        try:
            write_text(self.path, json.dumps({"format_version": FORMAT_VERSION, **content}))
            self.trouble = ""
        except PatrolError as error:
            self.trouble = f"a restart would lose incidents: {error}"
