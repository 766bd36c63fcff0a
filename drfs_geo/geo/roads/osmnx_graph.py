"""Give a site's roads as a graph in osmnx's conventions."""

from collections import Counter
from typing import Any

import networkx as nx
import numpy as np
import shapely

from drfs_geo.geo.roads.roadmap import RoadMap


def as_graph(roads: RoadMap) -> nx.MultiDiGraph:
    """Return the roads with a node at each junction and place. A zone's twin nodes become one again."""
    number = roads.junctions()
    tails, heads = number[roads.tail].tolist(), number[roads.head].tolist()
    lines = shapely.linestrings(roads.points, indices=np.repeat(np.arange(len(tails)), np.diff(roads.start)))
    lengths_m, times_s = (roads.length_dm / 10).tolist(), (roads.time_ms / 1000).tolist()
    edges = [edge for edge, length_m in enumerate(lengths_m) if length_m or tails[edge] != heads[edge]]
    backwards = {(heads[edge], tails[edge], lengths_m[edge]) for edge in edges if not roads.drawn[edge]}
    streets = Counter(node for edge in edges if roads.drawn[edge] for node in (tails[edge], heads[edge]))
    graph = nx.MultiDiGraph(crs="epsg:4326", simplified=True, place_nodes=number[roads.place_node].tolist())
    for edge in edges:
        tail, head, length_m, time_s = tails[edge], heads[edge], lengths_m[edge], times_s[edge]
        for node, point in ((tail, roads.start[edge]), (head, roads.start[edge + 1] - 1)):
            if node not in graph:
                lon, lat = roads.points[point].tolist()
                graph.add_node(node, x=lon, y=lat, street_count=streets[node])
        is_reversed = not roads.drawn[edge]
        data: dict[str, Any] = {"osmid": edge, **(roads.tags[edge] if roads.tags else {})}
        data |= {"oneway": not is_reversed and (tail, head, length_m) not in backwards, "reversed": is_reversed}
        data |= {"length": length_m, "travel_time": time_s, "speed_kph": round(3.6 * length_m / max(time_s, 1e-3), 1)}
        graph.add_edge(tail, head, **data, geometry=lines[edge])
    return graph
