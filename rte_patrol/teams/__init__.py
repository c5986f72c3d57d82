"""Several robots on one site, each with a territory and an ordinary policy for it."""

from rte_patrol.teams.team import Team
from rte_patrol.teams.team_file import load_team, save_team

__all__ = ["Team", "load_team", "save_team"]
