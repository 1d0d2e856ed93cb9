"""Which devices share a link, and whether it can carry them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

from softplc.fieldbus.device import Device
from softplc.fieldbus.line import Line, exchange_s
from softplc.fieldbus.port import STALE_PERIODS, beat_scans
from softplc.files.errors import Problems

Address = tuple[str, int]
_SHARED = ("baud", "parity", "stop_bits", "rtu")
_SLACK = 1e-9


def group_by_address(devices: Iterable[Device]) -> dict[Address, list[Device]]:
    groups: dict[Address, list[Device]] = {}
    for device in devices:
        groups.setdefault(device.settings.address, []).append(device)
    return groups


def plan_links(devices: Iterable[Device]) -> list[str]:
    """Settles each device's period, and returns the arithmetic of each link's load."""
    problems = Problems()
    lines = []
    for group in group_by_address(device for device in devices if device.exchanges).values():
        _check_sharing(group, problems)
        _take_turns(group)
        lines += _check_load(group, problems)
        for device in group:
            _check_timeouts(device, problems)
    problems.raise_any()
    return lines


def round_scans(device: Device, line: Line | None) -> list[int]:
    """The scans that each request of a round takes."""
    scan_s = device.scan.period_ms / 1000
    return [max(1, math.ceil(s / scan_s - _SLACK)) for s in _round_s(device, line)]


def _round_s(device: Device, line: Line | None) -> list[float]:
    """The time of each request of a round that carries the device's longest command."""
    times = [
        (e.ticket, exchange_s(line, device, e.request_size, e.reply_size)) for e in device.exchanges
    ]
    commands: Counter[int] = Counter()
    for ticket, time_s in times:
        if ticket is not None:
            commands[ticket] += round(time_s * 1e6) + 1
    longest = max(commands, key=commands.__getitem__, default=None)
    return [time_s for ticket, time_s in times if ticket in (None, longest)]


def _check_sharing(group: list[Device], problems: Problems) -> None:
    first = group[0]
    units: dict[int, Device] = {}
    for device in group:
        if (other := units.setdefault(device.settings.unit, device)) is not device:
            problems.add(
                device.section.locate("unit"),
                f"{device.name} and {other.name} have one address and unit; change one",
            )
        for key in _SHARED:
            if getattr(device.settings, key) != getattr(first.settings, key):
                key = key.replace("rtu", "framing")
                problems.add(
                    device.section.locate(key),
                    f"{device.name} and {first.name} share {first.settings.link_name} but differ "
                    f"in '{key}'; make them alike",
                )


def _take_turns(group: list[Device]) -> None:
    """Devices that name no period share what the others leave, at one request a scan."""
    free = [device for device in group if not device.wanted_ms]
    taken = sum(len(_round_s(d, None)) / d.every for d in group if d.wanted_ms)
    requests = sum(len(_round_s(device, None)) for device in free)
    for device in free:
        device.every = math.ceil(requests / (1 - taken) - _SLACK) if taken < 0.99 else requests


def _check_load(group: list[Device], problems: Problems) -> list[str]:
    line, first = Line.of(group), group[0]
    scan_ms, settings = first.scan.period_ms, first.settings
    scans = {device: sum(round_scans(device, line)) for device in group}
    load = sum(scans[device] / device.every for device in group)
    terms = " + ".join(f"{d.name} {scans[d]}/{d.every}" for d in group)
    title = settings.link_name
    if line:
        title += f" ({settings.baud} baud, 8{settings.parity[0].upper()}{settings.stop_bits})"
    lines = [f"{title} is busy for {terms} = {load:.0%} of its scans"]
    if line:
        lines += [f"  {_arithmetic(device, line, scans[device])}" for device in group]
    total = sum(scans.values())
    if load > 1 + _SLACK:
        worst = max(group, key=lambda device: scans[device] / device.every)
        faster = ", lengthen 'scan.period_ms', or raise 'baud'" if line else ", or merge registers"
        problems.add(
            worst.section.locate("period_ms"),
            f"{lines[0]}, so the bus cannot hold its periods; give each device a 'period_ms' of "
            f"{total * scan_ms:g} or more{faster}" + "".join(f"\n{row}" for row in lines[1:]),
        )
        return lines
    if len(group) == 1 and not line:
        # With no line to share, 100% is the normal state, and would only alarm the reader.
        lines = [f"{title}: the device '{first.name}' is polled every {first.every * scan_ms:g} ms"]
    in_turn = len({device.every for device in group}) == 1
    for device in group:
        held_up = 0 if in_turn else total - scans[device]
        device.longest_gap_ms = (device.every + held_up) * scan_ms
        if device.every + held_up > STALE_PERIODS * device.every:
            least_ms = math.ceil(held_up / (STALE_PERIODS - 1)) * scan_ms
            problems.add(
                device.section.locate("period_ms"),
                f"the other devices can keep {title} for {held_up * scan_ms:g} ms, so the data of "
                f"{device.name} would go stale; give it a 'period_ms' of {least_ms:g} or more",
            )
    return lines


def _arithmetic(device: Device, line: Line, scans: int) -> str:
    times = " + ".join(f"{time_s * 1000:.1f}" for time_s in _round_s(device, line))
    return (
        f"{device.name}: {times} ms on the line, so {scans} x {device.scan.period_ms:g} ms "
        f"in every {device.period_ms:g} ms"
    )


def _check_timeouts(device: Device, problems: Problems) -> None:
    timeout_ms, where = device.settings.timeout_ms, device.section.locate("timeout_ms")
    least_ms = 2 * device.period_ms + device.longest_gap_ms
    if timeout_ms < least_ms:
        problems.add(
            where,
            f"{device.name} is polled every {device.period_ms:g} ms, so 'timeout_ms' must be at "
            f"least {least_ms:g}",
        )
    # Some devices restore their outputs when traffic returns, so our fault must come first.
    room_ms = device.watchdog_ms - beat_scans(device) * device.scan.period_ms
    if device.watchdog_ms and max(timeout_ms, device.scan.trip_late_ms) > room_ms:
        problems.add(
            where,
            f"{device.name}'s watchdog of {device.watchdog_ms:g} ms could expire unnoticed; "
            f"make 'timeout_ms' and 'scan.trip_late_ms' at most {room_ms:g}, or lengthen the "
            "watchdog in the device and in 'watchdog_ms'",
        )
