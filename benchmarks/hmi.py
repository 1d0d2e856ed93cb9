"""Times a 100-register read against a bare pymodbus server, and `run` from launch to `ready`.

Twenty clients poll at 10 Hz each, while the simulated machine cuts. The two servers are polled
turn and turn about, so that both meet the same load.
"""

import asyncio
import json
import re
import socket
import statistics
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

CLIENTS, RATE_HZ, SECONDS, LAUNCHES = 20, 10, 20, 5
EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "latch.iso"
RUN = ["-m", "softplc", "run", "wire_fast", EXAMPLE, "--sim", "--modbus-port=0", "--http-port=0"]
READ_100 = bytes.fromhex("0001 0000 0006 01 04 0000 0064")
REPLY_BYTES = 209


async def serve_bare():
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    device = SimDevice(1, [SimData(0, values=list(range(200)), datatype=DataType.REGISTERS)])
    server = ModbusTcpServer(device, address=("127.0.0.1", 0))
    await server.serve_forever(background=True)
    print(f"ready 127.0.0.1:{server.transport.sockets[0].getsockname()[1]}", flush=True)
    await server.serving


@contextmanager
def launched(*arguments):
    """The ports on the program's `ready` line."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, *arguments], text=True, **pipes) as process:
        try:
            yield [int(port) for port in re.findall(r"1:(\d+)", process.stdout.readline())]
        finally:
            process.terminate()


def tags(port, **commands):
    body = json.dumps({f"cmd.{k}": v for k, v in commands.items()}).encode() if commands else None
    return json.load(urllib.request.urlopen(f"http://127.0.0.1:{port}/api/tags", body))


def read_times_us(ports):
    clients = [(port, socket.create_connection(("127.0.0.1", port))) for port in ports * CLIENTS]
    times, due_s = {port: [] for port in ports}, time.monotonic()
    for port, client in clients * RATE_HZ * SECONDS:
        due_s += 1 / RATE_HZ / len(clients)
        time.sleep(max(0, due_s - time.monotonic()))
        start_ns = time.perf_counter_ns()
        client.sendall(READ_100)
        reply = client.recv(REPLY_BYTES)
        times[port].append((time.perf_counter_ns() - start_ns) / 1000)
        assert len(reply) == REPLY_BYTES
    return times.values()


def time_to_ready_s():
    start_s = time.monotonic()
    with launched(*RUN):
        return time.monotonic() - start_s


def main():
    print(f"ready after {statistics.median(time_to_ready_s() for _ in range(LAUNCHES)):.2f} s")
    with launched(*RUN) as (modbus, http), launched(__file__, "bare") as (bare,):
        tags(http, home=True)
        while (now := tags(http))["hmi.blocker"] or not now["plc.homed"]:
            time.sleep(0.1)
        tags(http, start=True)
        ours, theirs = (statistics.quantiles(t, n=100) for t in read_times_us([modbus, bare]))
        assert tags(http)["plc.running"], "the job stopped"
    for name, cuts in (("softplc", ours), ("bare pymodbus", theirs)):
        print(f"{name}: p50 {cuts[49]:.0f} us, p99 {cuts[98]:.0f} us")
    print(f"ratio at p50: {ours[49] / theirs[49]:.2f}")


if __name__ == "__main__":
    asyncio.run(serve_bare()) if sys.argv[1:] == ["bare"] else main()
