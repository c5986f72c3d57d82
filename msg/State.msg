# A state of the chain. A policy without memory has one per guarded waypoint.

int32 NOWHERE=-1

uint32 waypoint  # index of the waypoint that it is at
int32 came_from -1  # with heading memory, index of the waypoint before; else NOWHERE
