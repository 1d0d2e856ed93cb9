"""What faults act on. A switch keeps every effect in force on it, so that faults may overlap."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(eq=False, slots=True)
class Effect:
    """One fault's hold on one switch."""

    kind: str
    switch: Switch
    value: Any = None
    felt: bool = False


class Switch:
    unfelt = "the part that it acts on is not at work in {where}"
    """Why a fault that was not felt had no effect."""

    def __init__(self) -> None:
        self.effects: list[Effect] = []
        """Those in force, the oldest first."""

    def begin(self, effect: Effect) -> None:
        self.effects.append(effect)
        self.update()

    def end(self, effect: Effect) -> None:
        if effect in self.effects:
            self.effects.remove(effect)
        self.update()

    def update(self) -> None:
        raise NotImplementedError


class Supply(Switch):
    """An attribute that is true until a fault takes it away, such as a device's power."""

    def __init__(self, owner: object, key: str) -> None:
        super().__init__()
        self.owner, self.key = owner, key

    def update(self) -> None:
        setattr(self.owner, self.key, not self.effects)
        for effect in self.effects:
            effect.felt = True


class Flag(Switch):
    """A model's `Fault`. It is felt when the model finds it in force."""

    def __init__(self, model: object, key: str) -> None:
        super().__init__()
        self.model, self.key = model, key

    def update(self) -> None:
        setattr(self.model, self.key, bool(self.effects))

    def watch_reads(self) -> None:
        """Only a model with an injected fault pays for this."""
        model, kind = self.model, type(self.model)
        slot = getattr(kind, self.key)

        def read(_: object) -> Any:
            if value := slot.__get__(model):
                for effect in self.effects:
                    effect.felt = True
            return value

        if not isinstance(slot, property):
            body = {self.key: property(read, slot.__set__), "__module__": kind.__module__}
            maker: Any = type(kind)
            model.__class__ = maker(kind.__name__, (kind,), body)


class Amount(Flag):
    """A model's `Fault` that takes a value: the sum of those in force."""

    def update(self) -> None:
        setattr(self.model, self.key, sum((effect.value for effect in self.effects), 0.0))


class Impulse(Amount):
    """The same if it is momentary: each value counts in one scan only, however long it lasts."""

    def __init__(self, model: object, key: str, pending: set[Impulse]) -> None:
        super().__init__(model, key)
        self._pending = pending

    def begin(self, effect: Effect) -> None:
        super().begin(effect)
        self._pending.add(self)

    def end(self, effect: Effect) -> None:
        """One that is switched on and off between two scans must still act."""

    def spend(self) -> None:
        self.effects.clear()
        self.update()
