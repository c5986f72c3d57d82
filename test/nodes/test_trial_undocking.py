"""A robot off its dock is asked to undock only by a server that is known to refuse that."""

import pytest

from support.site import PLACES, Site

DOCK = [-1.7, 0.0]
BOTH = {"plate": "SimpleChargingDock", "bay": "SimpleNonChargingDock"}
HUMBLE, NON_CHARGING = {"humble": True}, {"plugins": {"bay": "SimpleNonChargingDock"}}


def docking_site(ros, server, level=0.8, **parameters):
    orders = {"level": level, "charge": 1e-6, "at": PLACES["a"]}
    return Site(ros, orders, dock=server, dock_id="home", **parameters)


def patrols(ros, site):
    site.until_status("patrolling")
    ros.until_more(site.visits, 3)
    site.dock.order()  # so that its diary is up to date


def reversals_off_the_dock(site):
    return [e["at"] for e in site.dock.events("reversed") if e["at"] != pytest.approx(DOCK)]


def move_in_a_pause(ros, site):
    assert ros.call("patrol/pause").success
    site.until_status("paused")
    site.robot.order(at=[1.0, 1.0])
    ros.idle(0.5)
    assert ros.call("patrol/resume").success


@pytest.mark.parametrize(
    ("server", "dock_type"),
    [({"early": True}, {}), ({"parameters": False}, {}), ({"plugins": BOTH}, {"dock_type": "bay"})],
    ids=["before 1.3.3", "unknown", "named plugin"],
)
def test_no_trial_at_a_start_unless_the_server_is_known_to_refuse(ros, server, dock_type):
    site = docking_site(ros, server, **dock_type)
    patrols(ros, site)
    assert not site.dock.events("undock")


@pytest.mark.parametrize("server", [HUMBLE, NON_CHARGING], ids=["humble", "non-charging"])
def test_no_trial_at_a_start_or_after_a_move_in_a_pause(ros, server):
    site = docking_site(ros, server)
    patrols(ros, site)
    move_in_a_pause(ros, site)
    patrols(ros, site)
    assert not site.dock.events("undock")


@pytest.mark.parametrize("server", [HUMBLE, NON_CHARGING], ids=["humble", "non-charging"])
def test_no_trial_after_a_failed_docking(ros, server):
    site = docking_site(ros, server | {"dock": ["abort"]}, level=0.1)
    site.until_status("charging")
    site.robot.order(level=1.0)
    patrols(ros, site)
    assert site.dock.events("reversed")
    assert not reversals_off_the_dock(site)


def test_a_restarted_server_is_asked_again_for_its_plugin(ros):
    orders = {"level": 0.95, "charge": 1e-6, "at": DOCK, "docked": True}
    parameters = {"dock_id": "home", "dock_type": "plate", "max_undocking_time": 45}
    site = Site(ros, orders, dock={"plugins": BOTH}, **parameters)
    ros.until_said(site.patroller, "refuses to undock")
    patrols(ros, site)
    assert {goal["max_undocking_time"] for goal in site.dock.events("undock")} == {45}
    site.dock.restart(plugins={"plate": "SimpleNonChargingDock"})
    ros.until_said(site.patroller, "opennav_docking::SimpleNonChargingDock")
    move_in_a_pause(ros, site)
    patrols(ros, site)
    assert not reversals_off_the_dock(site)
