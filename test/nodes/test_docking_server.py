"""The test's docking server and battery, on which the tests of charging rely."""

import pytest

STAGING, DOCK = [-1.0, 0.0], [-1.7, 0.0]
SUCCEEDED, NOT_DOCKED, NO_CHARGE = ("succeed", 0), ("abort", 0), ("abort", 906)
UNKNOWN, CHARGING, NOT_CHARGING, FULL = 0, 1, 3, 4


class Bench:
    """A robot and its docking server, with no patroller."""

    def __init__(self, ros, robot, **dock):
        pytest.importorskip("nav2_msgs")
        package = "opennav_docking_msgs" if dock.get("humble") else "nav2_msgs"
        actions = pytest.importorskip(f"{package}.action")
        from rclpy.action import ActionClient

        from support.robot import Dock, Robot

        self.robot = Robot(ros, **{"at": [0, 0], "level": 0.5, "charge": 1e-6} | robot)
        self.server = Dock(ros, **dock)
        self._ros = ros
        self._actions = {
            name: (ActionClient(ros.node, kind, f"{name}_robot"), kind)
            for name, kind in (("dock", actions.DockRobot), ("undock", actions.UndockRobot))
        }

    def run(self, name, **fields):
        """Dock or undock, and return the ending and the error code."""
        client, kind = self._actions[name]
        self.server.order()  # which a restarted server answers only once it is up
        self._ros.until(client.server_is_ready)
        sent = client.send_goal_async(kind.Goal(**fields))
        self._ros.until(sent.done)
        result = sent.result().get_result_async()
        self._ros.until(result.done)
        self.robot.order()  # so that its diary is up to date
        ending = {4: "succeed", 6: "abort"}[result.result().status]
        return ending, result.result().result.error_code

    @property
    def moves(self):
        return [pytest.approx(event["to"]) for event in self.robot.events("moved")]


def readings(ros):
    from rte_patrol.topics import Topic

    return ros.listen(Topic("battery_state", "sensor_msgs/msg/BatteryState", 100), qos=100)


def test_a_restart_on_the_dock_bars_undocking_with_the_shipped_parameters(ros):
    bench = Bench(ros, {"at": DOCK, "docked": True}, use_battery_status=False)
    assert bench.run("undock") == NOT_DOCKED
    assert bench.run("dock") == SUCCEEDED
    assert [(goal["to"], goal["docked"]) for goal in bench.robot.events("goal")] == [
        (STAGING, True)
    ]
    assert bench.run("dock") == SUCCEEDED
    assert bench.moves == [DOCK]
    bench.server.restart()
    assert bench.run("undock") == NOT_DOCKED
    assert bench.run("dock", navigate_to_staging_pose=False) == SUCCEEDED
    assert bench.run("undock") == SUCCEEDED
    assert (bench.moves, len(bench.robot.events("goal"))) == ([DOCK, STAGING], 1)


@pytest.mark.parametrize(
    "server", [{"humble": True}, {"early": True}, {"plugins": {"bay": "SimpleNonChargingDock"}}]
)
def test_some_servers_undock_anywhere_and_stage_even_from_the_dock(ros, server):
    bench = Bench(ros, {}, **server)
    assert [bench.run("undock"), bench.run("dock"), bench.run("dock")] == [SUCCEEDED] * 3
    assert bench.moves[:2] == [[0.7, 0], DOCK]
    assert [goal["docked"] for goal in bench.robot.events("goal")] == [False, True]


@pytest.mark.parametrize(
    ("use_battery_status", "misses", "first"), [(False, 1, SUCCEEDED), (True, 4, NO_CHARGE)]
)
def test_after_missed_contacts_only_undocking_first_helps(ros, use_battery_status, misses, first):
    options = {"use_battery_status": use_battery_status, "wait_charge_timeout": 0.1}
    bench = Bench(ros, {"misses": misses}, **options)
    assert [bench.run("dock"), bench.run("dock")] == [first, SUCCEEDED]
    assert (len(bench.robot.events("missed")), bench.robot.events("docked")) == (misses, [])
    bench.server.order(wait_charge_timeout=30)
    assert [bench.run("undock"), bench.run("dock")] == [SUCCEEDED, SUCCEEDED]
    assert len(bench.robot.events("docked")) == 1


@pytest.mark.parametrize(
    ("status", "shown"), [("unknown", UNKNOWN), ("not_charging", NOT_CHARGING)]
)
def test_the_current_alone_shows_the_charge(ros, status, shown):
    seen, bench = readings(ros), Bench(ros, {"at": DOCK, "docked": True, "status": status})
    assert ros.until(lambda: seen)[0].current > 0.5
    assert [bench.run("dock"), bench.run("undock")] == [SUCCEEDED, SUCCEEDED]
    assert bench.moves == [STAGING]
    assert {reading.power_supply_status for reading in seen} == {shown}


@pytest.mark.parametrize(("status", "shown"), [("charging", CHARGING), ("full", FULL)])
def test_a_charger_stops_short_and_one_reading_is_odd(ros, status, shown):
    orders = {"docked": True, "charge": 5, "stops_at": 0.85, "stopped_status": status}
    seen, bench = readings(ros), Bench(ros, orders)
    ros.until(lambda: seen and seen[-1].current == 0)
    bench.robot.order(odd={"percentage": 1.06})
    ros.until(lambda: any(reading.percentage > 1 for reading in seen[:-3]))
    assert sum(reading.percentage > 0.851 for reading in seen) == 1
    assert (seen[-1].percentage, seen[-1].power_supply_status) == (pytest.approx(0.85), shown)
    assert bench.run("undock") == NOT_DOCKED
