"""The machine for Prometheus."""

from __future__ import annotations

from collections.abc import Iterator

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from softplc.core.alarms import Alarm
from softplc.core.states import State
from softplc.hmi.tag_server import TagServer

_COUNTED_TAGS = {
    "scans": "plc.scans",
    "overruns": "plc.overruns",
    "jobs": "plc.jobs",
    "faults": "plc.faults",
    "refusals": "hmi.refusals",
}
SERVER_COUNTERS = {
    "modbus_requests": "Modbus requests",
    "modbus_exceptions": "Modbus requests answered with an exception",
    "modbus_connections": "Modbus connections accepted",
    "modbus_dropped": "Modbus clients dropped for garbage, stalling or lack of room",
    "http_requests": "HTTP requests",
    "access_denied": "Requests denied for their address, host, origin or token",
}


class Metrics(Collector):
    def __init__(self, tag_server: TagServer) -> None:
        self._tag_server = tag_server

    def text(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        tag_server, machine = self._tag_server, self._tag_server.machine.name
        tags = [tag for tag in tag_server.tags.values() if tag.type is not str]
        names = [tag.name for tag in tags]
        values = dict(zip(names, tag_server.read(names), strict=True))
        counts = {key: (tag_server.tags[n].doc, values[n]) for key, n in _COUNTED_TAGS.items()}
        counts |= {key: (doc, tag_server.counters[key]) for key, doc in SERVER_COUNTERS.items()}
        for key, (doc, count) in counts.items():
            counter = CounterMetricFamily(f"softplc_{key}", doc, labels=["machine"])
            counter.add_metric([machine], count)
            yield counter
        states = _gauge("state", "1 for the state that the machine is in", "state")
        for state in State:
            states.add_metric([machine, state.name.lower()], values["plc.state"] == state)
        alarms = _gauge("alarm", "1 while the alarm is active", "alarm", "severity")
        others = _gauge("tag", "A tag's value, in its own unit", "tag", "unit")
        for tag in tags:
            if isinstance(tag.declared, Alarm):
                alarms.add_metric([machine, tag.name, tag.declared.severity], values[tag.name])
            elif not tag.name.startswith("device."):
                others.add_metric([machine, tag.name, tag.unit], values[tag.name])
        yield from (states, alarms, others)


def _gauge(name: str, doc: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"softplc_{name}", doc, labels=["machine", *labels])
