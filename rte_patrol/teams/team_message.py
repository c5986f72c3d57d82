"""Reading the message in which a planner tells of its team."""

from typing import Any

from rte_patrol.errors import PolicyError, about
from rte_patrol.teams.team import Team
from rte_patrol.teams.team_file import plan_in


def team_from(message: Any) -> Team:
    """Return the team in a message, or raise PolicyError if it is malformed."""
    with about("the team message", PolicyError):
        team, names = plan_in(message.team), list(message.robots)
        if not isinstance(team, Team) or not len(set(names)) == len(names) == len(team.robots):
            raise PolicyError("it must hold a team file, and one name for each of its robots.")
        return team
