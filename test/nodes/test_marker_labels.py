"""Labels in RViz, which draws only ASCII."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rte_patrol import topics
from rte_patrol.markov import Policy
from rte_patrol.nodes.common.marker_labels import ascii_text, labels
from support.sites import yard


@pytest.mark.parametrize(
    ("names", "shown"),
    [
        (["Küche", "Straße", "Łódź", "Ærø"], ["Kuche", "Strasse", "Lodz", "AEro"]),
        (["Küche", "Kuche", "Kûche"], ["Kuche #1", "Kuche", "Kuche #3"]),
        (["厨房", "仓库", "会议室 B２", "кухня"], ["#1", "#2", "B2 #3", "#4"]),
        (["厨房", "#1"], ["#1 #1", "#1"]),
        (["hall – east", "l’entrée"], ["hall - east", "l'entree"]),
    ],
)
def test_labels_keep_what_they_can_of_the_names(names, shown):
    assert labels(names) == shown


@given(st.lists(st.text() | st.text("uüû厨 #12", max_size=3), unique=True))
def test_labels_are_distinct_and_can_be_drawn(names):
    shown = labels(names)
    assert len(set(shown)) == len(names)
    assert all(text.strip() and text.isascii() and text.isprintable() for text in shown)


def test_other_text_shows_where_a_character_is_missing():
    assert ascii_text("north: at 'Küche 厨房'") == "north: at 'Kuche ??'"


def test_the_patroller_publishes_the_labels_and_logs_what_they_stand_for(ros):
    arrays, policy = ros.listen(topics.MARKERS._replace(depth=100)), yard()
    names = ["Küche", "厨房", "仓库", "hall"]
    places = [replace(w, name=name) for w, name in zip(policy.waypoints, names, strict=True)]
    ros.offer(Policy(places, policy.states, policy.transitions, 1.0))
    patroller = ros.start("patroller")
    shown = ros.until(lambda: [m.text for a in arrays for m in a.markers if m.ns == "names"])
    assert shown == ["Kuche", "#2", "#3", "hall"]
    ros.until_said(patroller, "'Küche' is 'Kuche', '厨房' is '#2', '仓库' is '#3'")
