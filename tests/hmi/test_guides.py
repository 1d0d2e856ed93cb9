"""Runs what the docs tell people to type."""

import os
import re
import subprocess
import sys
from pathlib import Path

from hmi.controllers import need, patient, register_map, running, until

from support import ROOT


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_maintenance_guide(tmp_path):
    need("mbpoll")
    need("curl")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    env["no_proxy"] = "127.0.0.1"

    def shell(line):
        command = ["bash", "-o", "pipefail", "-c", line]
        result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=env)
        assert result.returncode == 0, f"{line}\n{result.stdout}{result.stderr}"
        return result.stdout

    (*preparation, launch), *rest = (b.splitlines() for b in blocks("maintenance.md", "sh"))
    output = "".join(map(shell, preparation))
    arguments = launch.removeprefix("softplc run ").split()
    with running(tmp_path, *arguments, *patient(tmp_path)) as controller:
        for line in (line for block in rest for line in block):
            line = line.replace("-p 5020", f"-o 10 -p {controller.modbus_port}")
            output += shell(line.replace(":8080", f":{controller.http_port}"))
            until(lambda: controller["plc.state"] != 1 and not controller["hmi.loading"])
        assert controller["path.override_percent"] == 50
    assert re.search(r"\[0\]:\s+3\n\[1\]:\s+7\n\[2\]:\s+0\n", output)
    for expected in (
        "cmd.home,coil,0,",
        '"refusal":"home: the machine is running"',
        "job,7-latch.iso,Started",
        'softplc_state{machine="wire_fast",state="running"} 1.0',
    ):
        assert expected in output
    assert "gap.voltage_v" in (tmp_path / "gap.csv").read_text().splitlines()[0]


def test_the_settings_in_the_reference(write):
    row = register_map(write("mine.yaml", blocks("hmi.md", "yaml")[0]))["axis.x.position"]
    assert list(row.values())[1:7] == ["holding", "9000", "int32", "0.001", "mm", "r"]
