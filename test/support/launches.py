"""Starting the nodes of a launch plan one by one, with no launch package."""

from rte_patrol.nodes.launch.arguments import SIM
from rte_patrol.nodes.launch.plan import plan_launch


def launch_plan(file=SIM, **given):
    given = {name: str(value) for name, value in given.items()}
    return plan_launch(file, file.request(given, given))


def start(ros, plan, name):
    arguments = plan.ros_arguments + plan.own_arguments.get(name, [])
    return ros.start(name.rpartition("/")[2], *arguments, namespace=plan.namespace_of(name))
