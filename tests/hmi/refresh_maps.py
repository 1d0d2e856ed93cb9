"""Gives the shipped machines' new tags their lasting addresses: python tests/hmi/refresh_maps.py

It appends to the package's addresses.csv, and rewrites released_maps.csv, which the guard test
reads. It refuses to go on if a released address has moved.
"""

import csv
import re
import sys
from pathlib import Path

from softplc import load_machine
from softplc.files.packages import shipped
from softplc.hmi.registers import register_map

RELEASED = Path(__file__).with_name("released_maps.csv")
# What every panel shows comes first, so that one read fetches it.
FIRST = (
    r"(plc|cmd|hmi)\.",
    r"axis\.\w+\.(position|jog_\w+)$",
    r"(gap|path)\.",
    r"(?!device\.)",
    "",
)


def current_maps():
    return {name: register_map.described_map(load_machine(name)) for name in shipped("machines")}


def released_rows(maps):
    """(name, table, address, type) to the machines that have it."""
    rows = {}
    for machine, found in maps.items():
        for name, r in found.registers.items():
            rows.setdefault((name, r.table, str(r.address), r.type), []).append(machine)
    return rows


def read_released():
    with RELEASED.open(newline="") as file:
        return {tuple(row[:4]): row[4].split() for row in list(csv.reader(file))[1:]}


def append_new_tags():
    tags = [r.tag for found in current_maps().values() for r in found.registers.values()]
    new = {
        (tag.name, tag.type, tag.writable): tag
        for tag in tags
        if not register_map.listed_register(tag)
    }
    ends = dict.fromkeys(register_map.TABLES, 0)
    with register_map.ADDRESSES.open("r+", newline="") as file:
        for row in list(csv.DictReader(file)):
            ends[row["table"]] = max(ends[row["table"]], int(row["address"]) + int(row["size"]))
        for tag in sorted(new.values(), key=_rank):
            usual = register_map.usual_register(tag)
            address = ends[usual.table] + (ends[usual.table] % 2 if usual.size > 1 else 0)
            ends[usual.table] = address + usual.size
            row = tag.name, usual.table, tag.type.__name__, address, usual.size, usual.type
            csv.writer(file, lineterminator="\n").writerow(row)
    register_map.listed.cache_clear()
    print(f"{len(new)} tags added")


def _rank(tag):
    group = next(n for n, pattern in enumerate(FIRST) if re.match(pattern, tag.name))
    return tag.type is str, group, tag.name.rpartition(".")[0]


def main():
    append_new_tags()
    rows = released_rows(current_maps())
    before = read_released() if RELEASED.exists() else {}
    places = {
        (name, table, str(a), t) for (name, table, _), (a, t) in register_map.listed().items()
    }
    if moved := sorted(before.keys() - places):
        sys.exit(f"addresses.csv has lost or changed released rows, such as {moved[0]}; restore it")
    with RELEASED.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["name", "table", "address", "type", "machines"])
        writer.writerows([*row, " ".join(machines)] for row, machines in sorted(rows.items()))


if __name__ == "__main__":
    main()
