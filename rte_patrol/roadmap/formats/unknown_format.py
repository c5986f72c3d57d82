"""The message for a file in no format that we read."""

from rte_patrol.errors import RoadmapError

TABLE = "a table; give it a header that names its columns:\n  name,x,y\n  gate,0,0\n  shed,4,3"
GPS_TABLE = (
    "a table of GPS waypoints, with --datum:\n"
    "  name,latitude,longitude\n  gate,48.1,11.5\n  shed,48.1003,11.5004"
)
_POINTS = "  waypoints:\n    - {name: gate, x: 0, y: 0}\n    - {name: shed, x: 4, y: 3}"
LIST = f"a list of waypoints:\n{_POINTS}"
GRAPH = f"our YAML:\n{_POINTS}\n  edges:\n    - {{from: gate, to: shed}}"
SIM_GRAPH = (
    "a patrolling_sim graph: the vertex count, width, height, resolution and offsets, then each "
    "vertex's id, x, y and neighbours:\n  2 100 100 0.1 0 0\n  0 10 10 1 1 E 40\n  1 50 10 1 0 W 40"
)


def refusal(found: str, nearest: str) -> RoadmapError:
    """Say what the file has, what was looked for, and the nearest shape that is accepted."""
    return RoadmapError(
        f"this is in no format that rte_patrol reads: {found}. It looked for YAML or JSON with "
        "'waypoints' (ours, or a list), 'features' (Nav2 route), 'levels' (Open-RMF) or 'nodes' "
        "(topological map); for CSV with x and y, or latitude and longitude; for GraphML; for GPX; "
        f"and for a patrolling_sim graph. The nearest is {nearest}"
    )


def mission(kind: str, where: str) -> RoadmapError:
    """Refuse a flight controller's mission, and say ``where`` it has its coordinates."""
    return RoadmapError(
        f"this is {kind}, which rte_patrol does not read. Copy the waypoints' latitudes and "
        f"longitudes, which are {where}, into {GPS_TABLE}"
    )
