"""The plans that a planner is given in a file: a policy, a team, or those of a schedule."""

from rte_patrol.errors import PatrolError
from rte_patrol.nodes.common import parameter_values
from rte_patrol.schedule.model import Schedule
from rte_patrol.schedule.schedule_file import load_schedule
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team_file import load_plan


def load_given(values: parameter_values.Values) -> Plan | Schedule | None:
    """Return what the planner's parameters name, or None if it is to plan by itself."""
    if values["policy"] and values["schedule"]:
        raise PatrolError("both policy and schedule are set. Leave one out.")
    spread, camera = parameter_values.spread(values), parameter_values.camera(values)

    def adapted(plan: Plan) -> Plan:
        return plan.with_spread(spread).with_sight(*camera)

    if values["schedule"]:
        return load_schedule(values["schedule"]).with_plans(adapted)
    return adapted(load_plan(values["policy"])) if values["policy"] else None


def robot_names(values: parameter_values.Values, given: Plan | Schedule | None) -> list[str]:
    """Return a team's namespaces, or none for a lone robot."""
    plan = given.shifts[0].plan if isinstance(given, Schedule) else given
    return parameter_values.robot_names(values, plan)
