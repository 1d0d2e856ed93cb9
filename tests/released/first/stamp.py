"""A plugin as its author wrote it for the first release. The tests make later versions of it."""

from softplc import Block, Schema, Setting, Variable, hookimpl

API_VERSION = 1


class Die(Schema):
    width_mm: float
    depth_mm: float = 0.5


class Stamp(Block):
    die = Setting(Die)
    force_n = Setting(float, 10.0)
    strokes = Variable(0)

    def prepare(self, program):
        program.data["stamps"] = 1

    def load(self, program):
        assert program.data["stamps"]

    def scan(self, dt):
        self.strokes = 7 if self.plc.running else self.strokes


@hookimpl
def softplc_blocks():
    return {"stamp": Stamp}
