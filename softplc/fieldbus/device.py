"""A configured device: its profile resolved into points, spans and requests."""

from __future__ import annotations

from typing import cast

from softplc.core.description import ScanSettings
from softplc.core.errors import Origin, Problems, suggest
from softplc.core.image import Cell, Tag, Terminal
from softplc.core.validation import validate
from softplc.core.yaml_reader import Section
from softplc.fieldbus.codec import value_range
from softplc.fieldbus.exchanges import plan_exchanges
from softplc.fieldbus.layout import overlaps, read_spans, write_spans
from softplc.fieldbus.profile import Point, Profile
from softplc.fieldbus.settings import DeviceSettings

HEARTBEAT = "heartbeat"


class Device:
    """Holds no running state: the controller and the plant each build their side from it."""

    def __init__(
        self,
        name: str,
        settings: DeviceSettings,
        section: Section,
        scan: ScanSettings,
        document: Section,
    ) -> None:
        self.name, self.settings, self.section = name, settings, section
        self.document = document
        self.profile = validate(Profile, self.document)
        self.low_first = self.profile.word_order == "low_first"
        self.inputs = self._points("inputs")
        self.outputs = self._points("outputs")
        self.points = self.inputs | self.outputs
        self.problems = problems = Problems()
        self._check_points(problems)
        self.reads = read_spans(self.inputs, self.profile.max_gap)
        self.writes = write_spans(self.outputs)
        self.exchanges = plan_exchanges(self.reads, self.writes, self.profile.read_write)
        wanted_ms = settings.period_ms or self.profile.period_ms or scan.period_ms
        self.every = max(1, round(wanted_ms / scan.period_ms))
        """It is polled every this many scans."""
        self.period_ms = self.every * scan.period_ms
        self._check_timing(scan, problems)

    def terminals(self, driven: dict[str, Point]) -> dict[str, Tag]:
        """Fresh tags for all points, by point name. Blocks may write those in `driven`."""
        tags = {}
        for name, point in (self.inputs | self.outputs).items():
            kind = cast(type, point.value_type)
            tags[name] = Tag(
                f"device.{self.name}.{name}",
                Cell(kind(point.value)),
                "value",
                Terminal(name in driven),
                kind,
                point.unit,
                point.doc,
            )
        return tags

    def _points(self, direction: str) -> dict[str, Point]:
        points: dict[str, Point] = dict(getattr(self.profile, direction))
        if direction == "outputs" and self.profile.heartbeat:
            address = self.profile.heartbeat.address
            points[HEARTBEAT] = Point(address=address, doc="Keeps the device's watchdog quiet")
        if channels := self.profile.channels:
            stride = channels.input_stride if direction == "inputs" else channels.output_stride
            for index, channel in enumerate(self.settings.channels):
                for name, point in getattr(channels, direction).items():
                    moved = {"address": point.address + index * stride}
                    points[f"{channel}.{name}"] = point.model_copy(update=moved)
        return points

    def locate(self, point: str) -> Origin:
        """The line of the profile that defines a point."""
        direction = "inputs" if point in self.inputs else "outputs"
        if "." in point:
            return self.document.locate("channels", direction, point.partition(".")[2])
        return self.document.locate(*([HEARTBEAT] if point == HEARTBEAT else [direction, point]))

    def _check_points(self, problems: Problems) -> None:
        names = self.settings.channels
        available = self.profile.channels.count if self.profile.channels else 0
        if len(names) > available or len(set(names)) < len(names):
            problems.add(
                self.section.locate("channels"),
                f"the profile has {available} channels; name at most that many, each once",
            )
        points = self.inputs | self.outputs
        if not points:
            problems.add(self.section.locate("profile"), "no points to exchange; name 'channels'")
        for name, other in overlaps(points):
            problems.add(self.locate(name), f"'{name}' overlaps '{other}'; move one of them")
        for name, point in points.items():
            low, high = value_range(point)
            if name in self.inputs and name in self.outputs:
                problems.add(self.locate(name), f"'{name}' is an input and an output; rename one")
            if point.address + point.size > 0x10000:
                problems.add(self.locate(name), f"'{name}' ends past address 65535; move it")
            if name in self.outputs and point.table in ("input", "discrete"):
                problems.add(
                    self.locate(name), f"'{name}' is in a read-only table; use 'holding' or 'coil'"
                )
            if not low <= point.value <= high:
                problems.add(
                    self.locate(name), f"'{name}' needs a 'value' from {low:g} to {high:g}"
                )
        for name, code in self.profile.codes.items():
            if code.point not in self.outputs:
                problems.add(
                    self.document.locate("codes", name),
                    f"'{code.point}' is no output; {suggest(code.point, self.outputs)}",
                )

    def _check_timing(self, scan: ScanSettings, problems: Problems) -> None:
        timeout_ms = self.settings.timeout_ms
        if timeout_ms < 3 * self.period_ms:
            problems.add(
                self.section.locate("timeout_ms"),
                f"{self.name} is polled every {self.period_ms:g} ms, so 'timeout_ms' must be at "
                f"least {3 * self.period_ms:g}",
            )
        heartbeat = self.profile.heartbeat
        # Some devices restore their outputs when traffic returns, so our fault must come first.
        if heartbeat and max(timeout_ms, scan.trip_late_ms) >= heartbeat.watchdog_ms:
            problems.add(
                self.section.locate("timeout_ms"),
                f"{self.name}'s watchdog of {heartbeat.watchdog_ms:g} ms could expire unnoticed; "
                "make 'timeout_ms' and 'scan.trip_late_ms' shorter than it",
            )
