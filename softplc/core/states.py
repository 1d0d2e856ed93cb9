"""The machine's states, and the one table of what leads from which to which."""

from __future__ import annotations

from enum import IntEnum, StrEnum, auto


class State(IntEnum):
    """The value of `plc.state`."""

    IDLE = 0
    HOMING = 1
    READY = 2
    RUNNING = 3
    PAUSED = 4
    FAULT = 5
    EMERGENCY_STOP = 6


class Event(StrEnum):
    HOME = auto()
    HOMED = auto()
    UNHOMED = auto()
    START = auto()
    PAUSE = auto()
    RESUME = auto()
    FINISH = auto()
    STOP = auto()
    FAULT = auto()
    EMERGENCY_STOP = auto()
    RECOVER_UNHOMED = auto()
    RECOVER_HOMED = auto()
    RECOVER_JOB = auto()
    RESTORE = auto()
    """The controller has restarted, and its blocks have the state of the job that was under way."""


_TRIPS = {Event.FAULT: State.FAULT, Event.EMERGENCY_STOP: State.EMERGENCY_STOP}
_RECOVERIES = {
    Event.RECOVER_UNHOMED: State.IDLE,
    Event.RECOVER_HOMED: State.READY,
    Event.RECOVER_JOB: State.PAUSED,
}

TRANSITIONS: dict[State, dict[Event, State]] = {
    # A job can be kept through these two, when an axis has lost its position during it.
    State.IDLE: {
        Event.HOME: State.HOMING,
        Event.HOMED: State.READY,
        Event.RECOVER_JOB: State.PAUSED,
        Event.RESTORE: State.PAUSED,
        Event.STOP: State.IDLE,
        **_TRIPS,
    },
    State.HOMING: {
        Event.HOMED: State.READY,
        Event.RECOVER_JOB: State.PAUSED,
        Event.STOP: State.IDLE,
        **_TRIPS,
    },
    State.READY: {
        Event.HOME: State.HOMING,
        Event.UNHOMED: State.IDLE,
        Event.START: State.RUNNING,
        **_TRIPS,
    },
    State.RUNNING: {
        Event.PAUSE: State.PAUSED,
        Event.FINISH: State.READY,
        Event.STOP: State.READY,
        **_TRIPS,
    },
    State.PAUSED: {
        Event.RESUME: State.RUNNING,
        Event.STOP: State.READY,
        Event.UNHOMED: State.IDLE,
        **_TRIPS,
    },
    # Stop gives the job up here too, but only a reset leads out.
    State.FAULT: {
        Event.STOP: State.FAULT,
        Event.EMERGENCY_STOP: State.EMERGENCY_STOP,
        **_RECOVERIES,
    },
    State.EMERGENCY_STOP: {Event.STOP: State.EMERGENCY_STOP, **_RECOVERIES},
}
