"""Which alerts go out, when, and in what words."""

import json
import math
from zoneinfo import ZoneInfo

import pytest

from rte_patrol.alerts.outbox import Outbox
from rte_patrol.alerts.site_watch import SiteWatch
from rte_patrol.incidents.incident import Incident, Kind, Response
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.robot_state import RobotState
from support.charging import SITE
from support.patrols import Process, Run

NIGHT = 1_799_104_500.0  # 2027-01-04 23:15 UTC


def incident(kind=Kind.SIGHTING, name="a-1", **fields):
    return Incident(name, kind, "store", 1, 2, 1, "", "robot1", NIGHT, NIGHT)._replace(**fields)


def outbox(*keys):
    made = Outbox(keys or ["phone"])
    made.timezone = ZoneInfo("Europe/Berlin")
    return made


def sent(box, now, key="phone", works=True):
    if message := box.due(key, now, lambda _: True):
        box.note_result(key, message, works, now)
    return message and message.text


@pytest.mark.parametrize(
    ("event", "first", "second"),
    [
        (
            incident(),
            "robot1 saw someone at store at 00:15.",
            "robot1 has had nobody in view at store since 00:17.",
        ),
        (
            incident(drill=True),
            "Drill: robot1 saw someone at store at 00:15.",
            "Drill: robot1 has had nobody in view at store since 00:17.",
        ),
        (
            incident(Kind.ALARM, response=Response.UNANSWERED, text="the robot is paused"),
            "No robot can go to the alarm at store of 00:15, because the robot is paused.",
            "The alarm at store is over since 00:17, and no robot has looked.",
        ),
        (
            incident(Kind.FAULT, text="the robot cannot move"),
            "Since 00:15, robot1 needs help at store: the robot cannot move.",
            "Since 00:17, this is over for robot1 at store: the robot cannot move.",
        ),
    ],
)
def test_an_incident_is_one_sentence_and_another_when_it_is_over(event, first, second):
    box = outbox()
    for record in (event, event, *[event._replace(ended=NIGHT + 120)] * 2):
        box.hear(record, NIGHT + 120)
    assert [sent(box, now) for now in range(3)] == [first, second, None]


def test_an_alarm_that_is_answered_wakes_nobody():
    looked = incident(Kind.ALARM, response=Response.LOOKED, arrived=NIGHT + 9, ended=NIGHT + 300)
    assert outbox().hear(looked, NIGHT + 300) == []


def test_a_storm_becomes_a_few_summaries_that_count_every_alert():
    box, texts = outbox(), []
    for second in range(900):
        if second < 600:
            box.hear(incident(name=f"a-{second}"), NIGHT + second)
        texts += filter(None, [sent(box, second)])
    counts = [int(text.split()[0]) if "alerts:" in text else 1 for text in texts]
    assert (sum(counts), box.backlog("phone")) == (600, 0)
    assert len(texts) <= 5 + 11
    assert max(text.count("\n") for text in texts) <= 11


def test_an_alert_waits_through_a_restart_for_the_one_service_that_is_down():
    box = outbox("phone", "mail")
    box.hear(incident(), NIGHT)
    assert sent(box, 0, "mail") == sent(box, 0, works=False)
    again = outbox("phone", "mail")
    again.restore(JsonObject(json.loads(json.dumps(box.save())), ""))
    again.hear(incident(), NIGHT + 5)  # which is latched, and so comes once more
    assert [sent(again, 0, "mail"), sent(again, 0), sent(again, 1)] == [
        None,
        "robot1 saw someone at store at 00:15.",
        None,
    ]


def test_an_alarm_each_second_for_an_hour_is_one_incident_two_alerts_and_a_patrol_that_goes_on():
    run, box = Process(None, clock=NIGHT).offer(SITE), outbox()
    for _ in range(3600):
        run.patroller.call(lambda p: p.raise_alarm("w3", math.nan, math.nan, "door"), run.clock)
        run.on(1)
    hour = run.state
    run.on(400)
    records = run.of(Incident)
    alerts = [alert.text for record in records for alert in box.hear(record, run.clock)]
    assert (len({own.id for own in records}), records[-1].count) == (1, 3600)
    assert len(alerts) == 2
    assert "keeps going off, and robot stays on patrol for now" in alerts[0]
    assert "is over" in alerts[1]
    # A quarter of the hour, and the five minutes that it had saved up for repeats.
    assert 900 <= hour.off_duty_time <= 900 + 300 + 60
    assert hour.moves > 150


def test_the_console_tells_of_a_silent_robot_and_of_a_shift_that_does_not_start():
    watch, run = SiteWatch(0.0), Run(SITE, start_paused=True)
    watch.hear_shift("night", NIGHT, NIGHT + 9000, False)
    watch.hear_state("", run.of(RobotState)[-1], 395)
    assert watch.troubles(400, NIGHT + 200) == {}
    assert (
        "night has not started, as a robot is paused" in watch.troubles(400, NIGHT + 400)["shift"]
    )
    assert watch.troubles(430, NIGHT + 200) == {"silent": "robot is silent"}
