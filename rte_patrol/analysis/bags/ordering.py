"""Undoing the small shuffles in the order of a recording."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from rte_patrol.analysis.bags.storage import Raw
from rte_patrol.topics import TEAM, Topic

Decoded = tuple[str, Topic, Any, bool]  # namespace, topic, message; was it compressed on its own?

_LOOK_AHEAD = 10_000  # messages at the start of a bag
_MOST_HELD = 2_000  # messages of a topic that wait for an earlier one, which may have been lost


def teams_first(messages: Iterator[Raw]) -> Iterator[Raw]:
    """Put each team's first message before its robots', which a recorder may discover sooner."""
    head, first = list(islice(messages, _LOOK_AHEAD)), {}
    for place, (name, kind, _) in reversed(list(enumerate(head))):
        if kind == TEAM.type:
            first[name] = place
    moved = sorted(first.values())
    yield from (head[place] for place in moved)
    yield from (message for place, message in enumerate(head) if place not in moved)
    yield from messages


def in_sequence(messages: Iterable[Decoded]) -> Iterator[tuple[str, Topic, Any]]:
    """Pass messages on, but let those that threads have compressed wait for any they overtook."""
    queues: dict[tuple[str, Topic], _Queue] = {}
    for namespace, topic, message, compressed in messages:
        if compressed and hasattr(message, "sequence"):
            queue = queues.get((namespace, topic)) or queues.setdefault(
                (namespace, topic), _Queue()
            )
            yield from ((namespace, topic, due) for due in queue.add(message))
        else:
            yield namespace, topic, message
    for (namespace, topic), queue in queues.items():
        yield from ((namespace, topic, due) for due in queue.drain())


class _Queue:
    """The messages of one topic that wait for one with a lower sequence number."""

    def __init__(self) -> None:
        self._source: tuple[str, str] | None = None
        self._next = 0
        self._held: dict[int, Any] = {}

    def add(self, message: Any) -> Iterator[Any]:
        """Yield the messages that are now due."""
        source = (message.run_id, getattr(message, "intruder_id", ""))
        restarted = message.sequence == 0 and self._next > 0
        if source != self._source or restarted or message.sequence in self._held:
            yield from self.drain()
        if source != self._source or restarted:
            self._source, self._next = source, 0
        if message.sequence < self._next:
            yield message
            return
        self._held[message.sequence] = message
        if len(self._held) > _MOST_HELD:
            self._next = min(self._held)
        while self._next in self._held:
            yield self._held.pop(self._next)
            self._next += 1

    def drain(self) -> Iterator[Any]:
        for sequence in sorted(self._held):
            yield self._held.pop(sequence)
            self._next = sequence + 1
