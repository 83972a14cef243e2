"""The chain of operations that sets the makespan."""

from itertools import pairwise

import networkx as nx
import numpy as np

from sim.trace import Trace

_ORIGIN = (-1, -1)


def critical_time(trace: Trace, scenarios: int) -> tuple[np.ndarray, np.ndarray]:
    """By (scenario, machine): the time on the critical path, and whether the path runs along the machine.

    Every path crosses the machines; it runs along one where a sublot had to wait for that machine.
    """
    sublots, machines = trace.duration.shape
    graph = nx.DiGraph()
    for row, k in np.ndindex(sublots, machines):
        if k:
            graph.add_edge((row, k - 1), (row, k), weight=trace.duration[row, k])
    along = [((row - 1, k) if row else _ORIGIN, (row, k)) for row, k in np.ndindex(sublots, machines)]
    graph.add_edges_from(along)
    order = list(nx.topological_sort(graph))
    time = np.zeros((scenarios, machines))
    waited_for = np.zeros((scenarios, machines), dtype=bool)
    for scenario in range(scenarios):
        weights = (trace.maintenance[scenario] + trace.setup + trace.duration).ravel().tolist()
        nx.set_edge_attributes(graph, dict(zip(along, weights, strict=True)), "weight")
        for source, target in pairwise(nx.dag_longest_path(graph, topo_order=order)):
            time[scenario, target[1]] += graph.edges[source, target]["weight"]
            waited_for[scenario, target[1]] |= source[1] == target[1]
    return time, waited_for
