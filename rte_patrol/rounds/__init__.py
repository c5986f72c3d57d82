"""The round: a shortest closed walk through all the nodes of a graph."""

from rte_patrol.rounds.shortest import shortest_round

__all__ = ["shortest_round"]
