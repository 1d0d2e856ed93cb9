"""Zip archives of JSON and raw arrays: the container of recordings and saved programs."""

from __future__ import annotations

import copy
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from softplc.core.program import Program
from softplc.files.errors import InputError, Origin
from softplc.machine.machine import Machine
from softplc.scan.plain_data import from_json, to_json

MAX_JSON_BYTES = 256 * 2**20
MAX_ARRAY_BYTES = 2**30
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    OSError,
    EOFError,
    RuntimeError,
    ArithmeticError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
)
"""What reading damaged data can raise, from the zip layer up to a missing key."""


def create(path: Path) -> zipfile.ZipFile:
    return zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1)


@contextmanager
def reading(path: Path, what: str) -> Iterator[zipfile.ZipFile]:
    """Opens an archive. Damage found inside the block becomes an InputError."""
    if not path.is_file():
        raise InputError(Origin(str(path)), f"there is no such file; name a {what}")
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except DAMAGE as error:
        raise InputError(
            Origin(str(path)), f"this is no {what}, or it is damaged ({error}); use another copy"
        ) from None


def write_member(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    # Unlike writestr this takes no date, and zip refuses the 1970 of a clock that was never set.
    with archive.open(name, "w") as member:
        member.write(data)


def read_member(archive: zipfile.ZipFile, name: str, limit_bytes: int) -> bytes:
    if archive.getinfo(name).file_size > limit_bytes:
        raise ValueError(f"{name} is larger than {limit_bytes // 2**20} MiB")
    with archive.open(name) as member:
        return member.read(limit_bytes)


def read_json(archive: zipfile.ZipFile, name: str) -> Any:
    return from_json(read_member(archive, name, MAX_JSON_BYTES))


def prepared_again(saved: Program, machine: Machine) -> Program:
    """A copy of a program that other blocks prepared, prepared by these. May raise InputError."""
    data, setup = copy.deepcopy((saved.data, saved.setup))
    return machine.prepare(Program(saved.file, saved.digest, dict(saved.arrays), data, setup))


def write_program(archive: zipfile.ZipFile, program: Program) -> None:
    folder = f"programs/{program.fingerprint}"
    arrays = {name: [array.dtype.str, list(array.shape)] for name, array in program.arrays.items()}
    about = {"file": Path(program.file).name, "digest": program.digest, "data": program.data}
    about |= {"setup": program.setup, "arrays": arrays}
    write_member(archive, f"{folder}/program.json", to_json(about))
    for name, array in program.arrays.items():
        write_member(archive, f"{folder}/{name}.bin", array.tobytes())


def read_program(archive: zipfile.ZipFile, fingerprint: str) -> Program:
    folder = f"programs/{fingerprint}"
    about = read_json(archive, f"{folder}/program.json")
    arrays, room = {}, MAX_ARRAY_BYTES
    for name, (dtype, shape) in about["arrays"].items():
        data = read_member(archive, f"{folder}/{name}.bin", room)
        arrays[name], room = np.frombuffer(data, dtype).reshape(shape), room - len(data)
    program = Program(about["file"], about["digest"], arrays, about["data"], about["setup"])
    if program.fingerprint != fingerprint:
        raise ValueError("its program does not match its hash")
    return program
