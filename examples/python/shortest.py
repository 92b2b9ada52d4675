#!/usr/bin/python3
"""A pcekit plugin in Python: shortest paths under bandwidth and affinities.

It needs algorithm_pb2.py beside it. docs/plugins.md says how to make that.
"""

import heapq
import json
import os
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from typing import Iterator, Optional

import grpc

import algorithm_pb2 as pb


class Network:
    """Our copy of the topology."""

    def __init__(self) -> None:
        self.nodes: dict[int, pb.Node] = {}
        self.links: dict[int, pb.Link] = {}
        self.out: dict[int, set[int]] = defaultdict(set)

    def apply(self, change: pb.Change) -> None:
        for link_id in change.removed_links:
            self.out[self.links.pop(link_id).from_node].remove(link_id)
        for node_id in change.removed_nodes:
            del self.nodes[node_id]
        for node in change.nodes:
            self.nodes[node.id] = node
        for link in change.links:
            self.links[link.id] = link
            self.out[link.from_node].add(link.id)
        for news in change.usages:
            self.links[news.link].usage.CopyFrom(news.usage)

    def admits(self, demand: pb.Demand, link: pb.Link) -> bool:
        packets = not link.layer.grid or link.layer.switching <= 4  # PSC-4
        if link.down or link.drained or not packets:
            return False
        for node in self.nodes[link.from_node], self.nodes[link.to_node]:
            is_end = node.id in (demand.source, demand.destination)
            if node.down or node.drained and not is_end:
                return False
        groups = link.admin_groups
        if (groups & demand.exclude_any or ~groups & demand.include_all
                or demand.include_any and not groups & demand.include_any):
            return False
        return bool(available(demand, link) >= demand.bandwidth)

    def shortest(self, demand: pb.Demand) -> Optional[pb.Path]:
        """Dijkstra's algorithm."""
        if demand.source not in self.nodes:
            return None
        reached_by: dict[int, int] = {}
        frontier = [(0, demand.source, -1)]
        while frontier:
            total, node, link_id = heapq.heappop(frontier)
            if node in reached_by:
                continue
            reached_by[node] = link_id
            if node == demand.destination:
                links = []
                while link_id >= 0:
                    links.append(link_id)
                    link_id = reached_by[self.links[link_id].from_node]
                return pb.Path(links=links[::-1], cost=total)
            for link in (self.links[i] for i in self.out[node]):
                if self.admits(demand, link):
                    further = total + cost(link, demand.minimize)
                    heapq.heappush(frontier, (further, link.to_node, link.id))
        return None


def available(demand: pb.Demand, link: pb.Link) -> int:
    priority, usage = min(demand.priority, 7), link.usage
    free: int = link.bandwidth
    if usage.signalled:
        free -= usage.signalled[priority]
    if link.advertised:
        free = min(free, link.advertised[priority])
    if usage.unsignalled:
        free -= usage.unsignalled[priority]
    free += max((h.bandwidth for h in demand.held if h.link == link.id),
                default=0)
    return max(0, min(free, int(link.bandwidth)))


def cost(link: pb.Link, metric: int) -> int:
    costs: dict[int, int] = {
        pb.METRIC_TE: link.te_metric,
        pb.METRIC_IGP: link.igp_metric,
        pb.METRIC_HOPS: 1,
        pb.METRIC_DELAY: link.delay_ns // 1000,
        pb.METRIC_DELAY_VARIATION: link.delay_variation_ns // 1000,
    }
    return costs[metric]


def configure(request: pb.ConfigureRequest,
              context: grpc.ServicerContext) -> pb.ConfigureResponse:
    if json.loads(request.settings or "{}"):
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, "it takes no settings")
    return pb.ConfigureResponse(
        name="shortest", version="1.0", kinds=["path"], objectives=[1],
        constraints=["bandwidth", "affinity"])


def solve(requests: Iterator[pb.SolveRequest],
          _: grpc.ServicerContext) -> Iterator[pb.SolveResponse]:
    """Answer each task in turn, so that there is never one to cancel."""
    network = Network()
    for request in requests:
        network.apply(request.change)
        for task in request.tasks:
            path = None
            if not task.probe:
                path = network.shortest(task.problem.demands[0])
            result = pb.Result(paths=[] if path is None else [path])
            reply = pb.Reply(id=task.id, answer=pb.Answer(results=[result]))
            yield pb.SolveResponse(replies=[reply])
        if request.ping:
            yield pb.SolveResponse(pong=request.ping)


def main() -> None:
    if os.environ.get("PCEKIT_PLUGIN") != "algorithm":
        sys.exit("This is a plugin. Try it with `pcekit plugin test FILE`.")
    service = grpc.method_handlers_generic_handler(
        "pcekit.algorithm.v1.AlgorithmService", {
            "Configure": grpc.unary_unary_rpc_method_handler(
                configure, pb.ConfigureRequest.FromString,
                pb.ConfigureResponse.SerializeToString),
            "Solve": grpc.stream_stream_rpc_method_handler(
                solve, pb.SolveRequest.FromString,
                pb.SolveResponse.SerializeToString),
        })
    server = grpc.server(ThreadPoolExecutor(), handlers=[service])
    socket = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
    server.add_insecure_port("unix:" + socket)
    server.start()
    print(f"1|1|unix|{socket}|grpc", flush=True)
    sys.stdin.read()  # ends when the host unloads us, or dies
    server.stop(None).wait()


if __name__ == "__main__":
    main()
