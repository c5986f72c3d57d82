"""Which steps of an incident are worth an alert, and the sentence for each."""

from collections.abc import Container
from datetime import datetime, tzinfo
from typing import NamedTuple

from rte_patrol.incidents.incident import Incident, Kind, Response

RAISED, POSTPONED, OVER = "raised", "postponed", "over"  # the steps that are told of, each once


class Alert(NamedTuple):
    """One plain sentence for a person."""

    text: str
    clock: float  # when it was made
    picture_of: str = ""  # the id of an incident that may have one


def alerts_for(
    incident: Incident, told: Container[str], clock: float, timezone: tzinfo | None
) -> dict[str, Alert]:
    """Return the alerts that an incident calls for, by step, but for the steps already ``told``."""
    who = incident.robot_id or "the patrol"
    where = f" at {incident.place}" if incident.place else ""
    began, ended = (local_time(time, clock, timezone) for time in (incident.raised, incident.ended))
    texts = {}
    if incident.kind == Kind.SIGHTING:
        texts[RAISED] = f"{who} saw someone{where} at {began}."
        over = f"{who} has had nobody in view{where} since {ended}."
    elif incident.kind == Kind.ALARM:
        if incident.response == Response.UNANSWERED and not incident.closed:
            texts[RAISED] = (
                f"No robot can go to the alarm{where} of {began}, because {incident.text}."
            )
        if incident.response == Response.POSTPONED:
            how = "keeps going off" if incident.callouts > 1 else "must wait"
            texts[POSTPONED] = (
                f"The alarm{where} of {began} {how}, and {who} stays on patrol for now, because "
                f"{incident.text}."
            )
        looked = "a robot has looked" if incident.arrived else "no robot has looked"
        over = f"The alarm{where} is over since {ended}, and {looked}."
    else:
        trouble = incident.text.rstrip(".")
        texts[RAISED] = f"Since {began}, {who} needs help{where}: {trouble}."
        over = f"Since {ended}, this is over for {who}{where}: {trouble}."
    if incident.ended and (texts or RAISED in told or POSTPONED in told):
        texts[OVER] = over
    mark = "Drill: " if incident.drill else "Simulation: " if incident.simulated else ""
    has_picture = incident.kind == Kind.SIGHTING
    return {
        step: Alert(mark + text, clock, incident.id if has_picture and step == RAISED else "")
        for step, text in texts.items()
        if step not in told
    }


def local_time(time: float, clock: float, timezone: tzinfo | None) -> str:
    """Write a time of day, with its date unless that is today's. With no zone, this computer's."""
    then, now = (datetime.fromtimestamp(min(max(t, 0.0), 1e11), timezone) for t in (time, clock))
    return f"{then:%H:%M}" if then.date() == now.date() else f"{then:%H:%M on %d %b}"
