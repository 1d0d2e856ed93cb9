"""The state folder's files: written whole or not at all, checksummed, and locked."""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import os
from pathlib import Path
from typing import Any

from softplc.core.program import Program
from softplc.files.errors import InputError, Origin
from softplc.files.text import read_bytes
from softplc.scan import archive
from softplc.scan.plain_data import from_json, to_json

FORMAT_VERSION = 2
"""A job of version 1 has hashes in place of values, which `version1` reads."""
MAX_STATE_BYTES = 16 * 2**20
_MAGIC = b"softplc-state"


def encode_state(state: dict[str, Any]) -> bytes:
    body = to_json(state)
    checksum = hashlib.sha256(b"%d %s" % (FORMAT_VERSION, body)).hexdigest().encode()
    return b"%s %d %s\n%s" % (_MAGIC, FORMAT_VERSION, checksum, body)


def decode_state(data: bytes, file: str) -> dict[str, Any]:
    """ValueError: damaged. InputError: sound, but from a later release."""
    head, _, body = data.partition(b"\n")
    magic, version, checksum = head.split(b" ")
    if magic != _MAGIC or hashlib.sha256(version + b" " + body).hexdigest().encode() != checksum:
        raise ValueError("its checksum is wrong")
    if not 1 <= int(version) <= FORMAT_VERSION:
        raise InputError(
            Origin(file), "a later softplc saved this state; upgrade, or use another state folder"
        )
    state = from_json(body)
    if not isinstance(state, dict):
        raise ValueError("it holds no state")
    return state


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Store:
    """Holds the folder's lock from construction until `close`, or until the process dies."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._current, self._previous = folder / "state", folder / "state.previous"
        self._ended, self._unsaved_alarm = folder / "state.ended", folder / "alarm.unsaved"
        self._sound: dict[str, tuple[int, ...]] = {}
        """The stamp that the loaded program's copy had when it was last known to be sound."""
        origin = Origin(str(folder))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # The folder itself is locked, which works on a read-only disk too.
            self._descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise InputError(
                origin, f"cannot use this as the state folder ({error.strerror}); choose another"
            ) from None
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise InputError(
                origin, "another controller is using this state folder; give each its own"
            ) from None

    def close(self) -> None:
        os.close(self._descriptor)

    def read(self) -> tuple[dict[str, Any], str]:
        """The newest sound state, and what was wrong with any newer one."""
        damaged = []
        for path in (self._current, self._previous, self._ended):
            if not path.exists():
                continue
            try:
                data = read_bytes(path, MAX_STATE_BYTES)
            except InputError:
                data = b""
            try:
                state = decode_state(data, str(path))
            except ValueError:
                damaged.append(path)
                continue
            if path == self._ended:
                state["job"] = None
            return state, self._set_aside(damaged, "the one before it is used")
        return {}, self._set_aside(damaged, "no sound one is left, so defaults are used")

    def write(self, state: dict[str, Any]) -> None:
        fresh = self.folder / "state.new"
        with fresh.open("wb") as file:
            file.write(encode_state(state))
            file.flush()
            os.fdatasync(file.fileno())
        if self._current.exists():
            self._current.replace(self._previous)
            self._ended.unlink(missing_ok=True)
        fresh.replace(self._current)
        os.fsync(self._descriptor)

    def end_job(self) -> None:
        """Withdraws the job from every save so far. It only renames, which a full disk allows."""
        for path in (self._previous, self._current):
            with contextlib.suppress(FileNotFoundError):
                path.replace(self._ended)
        os.fsync(self._descriptor)

    def lacks_an_alarm(self) -> bool:
        return self._unsaved_alarm.exists()

    def note_unsaved_alarm(self, unsaved: bool) -> None:
        """The note is an empty file, for which a full disk nearly always has room."""
        if unsaved != self.lacks_an_alarm():
            if unsaved:
                self._unsaved_alarm.touch()
            else:
                self._unsaved_alarm.unlink()
            os.fsync(self._descriptor)

    def has_program(self, fingerprint: str) -> bool:
        """Whether `write_program` has left a sound copy, which nothing has touched since."""
        try:
            return self._sound.get(fingerprint) == _stamp(self._program_path(fingerprint))
        except OSError:
            return False

    def write_program(self, program: Program, keep: set[str]) -> None:
        """Saves a program unless its copy is sound, and removes all others but those in `keep`."""
        path = self._program_path(program.fingerprint)
        for other in set(self.folder.glob("program-*.zip")) - {
            path,
            *map(self._program_path, keep),
        }:
            other.unlink()
        try:
            stamp = _stamp(path)
            self.read_program(program.fingerprint)
        except (OSError, InputError):
            self._replace_program(program, path)
            stamp = _stamp(path)
        self._sound = {program.fingerprint: stamp}

    def _replace_program(self, program: Program, path: Path) -> None:
        fresh = self.folder / "program.new"
        try:
            with archive.create(fresh) as opened:
                archive.write_program(opened, program)
            with fresh.open("rb") as file:
                os.fdatasync(file.fileno())
            fresh.replace(path)
        except OSError:
            # Half a program would take the room that the state needs.
            if fresh.is_file():
                fresh.unlink()
            raise
        os.fsync(self._descriptor)

    def read_program(self, fingerprint: str) -> Program:
        with archive.reading(self._program_path(fingerprint), "saved program") as opened:
            return archive.read_program(opened, fingerprint)

    def _program_path(self, fingerprint: str) -> Path:
        return self.folder / f"program-{fingerprint[:16]}.zip"

    def _set_aside(self, damaged: list[Path], outcome: str) -> str:
        for path in damaged:
            try:
                path.replace(path.with_name(f"{path.name}.damaged"))
            except OSError:
                # A read-only disk has an alarm of its own.
                continue
        return outcome if damaged else ""
