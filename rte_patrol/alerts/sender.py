"""Sending alerts and heartbeats in threads, so that a slow service holds nothing else up."""

import math
import urllib.request
from concurrent.futures import Future, ThreadPoolExecutor
from http.client import HTTPException
from pathlib import Path

from rte_patrol.alerts.destinations import AlertSettings, Destination
from rte_patrol.alerts.outbox import Message, Outbox
from rte_patrol.errors import counted
from rte_patrol.incidents.pictures import PictureStore

_HEARTBEAT_EVERY, _TIMEOUT = 60.0, 10.0  # s
_WITHOUT_PICTURES = 3  # failures in a row, from which the text alone is tried too


class Sender:
    """Has one message at a time under way to each destination. ``now`` is seconds of real time."""

    def __init__(self, settings: AlertSettings, outbox: Outbox, pictures: PictureStore) -> None:
        self._settings, self._outbox, self._pictures = settings, outbox, pictures
        self._pool = ThreadPoolExecutor(len(settings.destinations) + 1)
        self._sending: dict[str, tuple[Message, Future[bool]]] = {}
        self._heartbeat: Future[bool] | None = None
        self._beaten, self._has_heartbeat_failed = -math.inf, False

    def work(self, now: float) -> bool:
        """Take the results that have come, and send what is due. Say whether any was delivered."""
        outbox, has_delivered = self._outbox, False
        for destination in self._settings.destinations:
            key = destination.key
            if key in self._sending and self._sending[key][1].done():
                message, job = self._sending.pop(key)
                is_sent = not job.exception() and job.result()
                outbox.note_result(key, message, is_sent, now)
                has_delivered |= is_sent
            if key not in self._sending and (due := outbox.due(key, now, self._has_picture)):
                paths = list(map(self._pictures.path, due.pictures))
                job = self._pool.submit(_send, destination, due.text, paths, outbox.failures(key))
                self._sending[key] = due, job
        self._beat(now)
        return has_delivered

    def troubles(self) -> list[str]:
        """Return a sentence for each service that fails."""
        found = [
            f"{counted(self._outbox.backlog(own.key), 'alert')} cannot be sent to {own.label} yet"
            for own in self._settings.destinations
            if self._outbox.failures(own.key)
        ]
        return found + ["the heartbeat's URL does not answer"] * self._has_heartbeat_failed

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _has_picture(self, incident: str) -> bool:
        return self._pictures.path(incident).exists()

    def _beat(self, now: float) -> None:
        if self._heartbeat and self._heartbeat.done():
            self._has_heartbeat_failed, self._heartbeat = not self._heartbeat.result(), None
        if (
            (url := self._settings.heartbeat)
            and not self._heartbeat
            and now >= self._beaten + _HEARTBEAT_EVERY
        ):
            self._heartbeat, self._beaten = self._pool.submit(_call, url), now


def _send(destination: Destination, text: str, pictures: list[Path], failures: int) -> bool:
    """A service that refuses a picture must still get the text, and all that waits behind it."""
    may_drop = bool(pictures) and failures >= _WITHOUT_PICTURES
    if destination.send(text, pictures):
        return True
    return may_drop and (destination.send(text, pictures) or destination.send(text))


def _call(url: str) -> bool:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT):
            return True
    except (OSError, ValueError, HTTPException):
        return False
