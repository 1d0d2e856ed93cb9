"""A machine: its description read and checked, its plugins loaded, its blocks configured."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import pydantic

from softplc.core.block import Block
from softplc.core.composition import apply_overrides, read_config
from softplc.core.description import Description
from softplc.core.errors import InputError, Origin, Problems
from softplc.core.instance import Instance, instantiate
from softplc.core.plugins import Plugins
from softplc.core.program import MAX_PROGRAM_BYTES, Program
from softplc.core.sources import MAX_FILES, Sources
from softplc.core.text import read_bytes
from softplc.core.validation import Schema, validate
from softplc.core.yaml_reader import Section
from softplc.fieldbus.device import Device

if TYPE_CHECKING:
    from softplc.core.table import Table

T = TypeVar("T")
S = TypeVar("S", bound=Schema)


def load_machine(name: str | Path, overrides: Sequence[str] = ()) -> Machine:
    """A shipped machine by name, or a description file, with `dotted.key=value` overrides."""
    return Machine(str(name), overrides, Sources())


class Machine:
    """What `Block.setup` and the hooks are given. It holds no running state."""

    def __init__(self, name: str, overrides: Sequence[str], files: Sources) -> None:
        self._files, self._asked = files, {"machine": name, "overrides": list(overrides)}
        self.document = document = apply_overrides(self.read_config("machines", name), overrides)
        self.name = Path(files.read("machines", name)[0]).stem
        names = validate(_PluginList, document.without(set(document) - {"plugins"})).plugins
        self.plugins = Plugins(names, document.locate("plugins"))
        self.description = self._validate()
        self.period_s = self.description.scan.period_ms / 1000
        problems = Problems()
        self.devices: dict[str, Device] = {}
        for name, settings in self.description.devices.items():
            with problems.gathering():
                section = document["devices"][name]
                profile = self.read_config("devices", settings.profile, section.locate("profile"))
                self.devices[name] = Device(name, settings, section, self.description.scan, profile)
                self.devices[name].problems.raise_any()
        with problems.gathering():
            self._twins = [instance.node for instance in self.instantiate("blocks")]
        problems.raise_any()
        self.set_up(self._twins)

    def sources(self) -> dict[str, Any]:
        """Every file that the machine has read, and its overrides, as data fit for JSON."""
        return {"version": 1, **self._asked, **self._files.save()}

    @classmethod
    def from_sources(cls, data: object, origin: Origin | None = None) -> Machine:
        """The same machine again, with nothing read from disk. `origin` is where `data` was."""
        try:
            saved = _Saved.model_validate(data)
        except pydantic.ValidationError:
            raise InputError(
                origin or Origin("sources"),
                "the saved machine is damaged, or of a newer format; record the run again",
            ) from None
        return cls(saved.machine, saved.overrides, Sources.restore(saved.files, saved.links))

    def read_config(self, kind: str, name: str, origin: Origin | None = None) -> Section:
        """A YAML file with what it extends: a shipped one, or a path relative to `origin`."""
        return read_config(kind, name, origin, self._files)

    def read_table(
        self, name: str, origin: Origin, columns: Sequence[str], optional: Sequence[str] = ()
    ) -> Table:
        """As `softplc.read_table`, for a file that the description names at `origin`."""
        from softplc.core.table import parse_table

        file, text = self._files.read("tables", name, origin)
        return parse_table(text, file, columns, optional)

    def _validate(self) -> Description:
        sections: dict[str, Any] = {
            key: (model, pydantic.Field({}, validate_default=True))
            for key, (_, model) in self.plugins.catalogue("softplc_sections").items()
        }
        model = pydantic.create_model("Description", __base__=Description, **sections)
        return validate(model, self.document)

    def instantiate(self, key: str) -> list[Instance]:
        """Fresh nodes for the entries under `blocks` or `plant`."""
        hook = "softplc_blocks" if key == "blocks" else "softplc_plant_models"
        types = self.plugins.catalogue(hook)
        problems = Problems()
        instances = []
        for name, section in self.document.get(key, {}).items():
            with problems.gathering():
                instances.append(instantiate(name, section, types, self.period_s * 1000))
        problems.raise_any()
        return instances

    def set_up(self, blocks: list[Block]) -> None:
        problems = Problems()
        for block in blocks:
            with problems.gathering():
                try:
                    block.setup(self)
                except InputError:
                    raise
                except Exception as error:
                    raise InputError(
                        block.origin,
                        f"{block.name} failed to set up ({type(error).__name__}: {error}); "
                        f"tell the author of {type(block).__module__}",
                    ) from error
        problems.raise_any()

    def blocks(self, kind: type[T]) -> list[T]:
        """The blocks of one class, for their settings only: these twins never run."""
        return [block for block in self._twins if isinstance(block, kind)]

    def section(self, model: type[S]) -> S:
        """The top-level section that a plugin declared with this model."""
        return next(value for _, value in self.description if isinstance(value, model))

    def extensions(self, kind: type[T]) -> list[T]:
        """What the loaded plugins offer of one class."""
        answers = self.plugins.results("softplc_extensions")
        return [item for _, items in answers for item in items if isinstance(item, kind)]

    def device_of(self, block: Block) -> Device | None:
        name = self.description.blocks[block.name].device or ""
        return self.devices.get(name.partition(".")[0])

    def locate(self, block: Block, *path: str | int) -> Origin:
        """The line that sets one of a block's keys."""
        return self.document.locate("blocks", block.name, *path)

    def compile(self, path: str | Path, **options: Any) -> Program:
        """A program's geometry, not yet checked against this machine's limits."""
        content = read_bytes(Path(path), MAX_PROGRAM_BYTES)
        program: Program | None = self.plugins.manager.hook.softplc_compile(
            path=Path(path), content=content, machine=self, options=options
        )
        if program is None:
            raise InputError(Origin(str(path)), "none of this machine's plugins reads this file")
        program.digest = program.digest or hashlib.sha256(content).hexdigest()
        return program

    def load_program(self, path: str | Path, **options: Any) -> Program:
        """A program compiled, checked and ready for the scan."""
        program = self.compile(path, **options)
        problems = Problems()
        for block in self._twins:
            with problems.gathering():
                block.prepare(program)
        problems.raise_any()
        return program


class _PluginList(Schema):
    plugins: list[str] = pydantic.Field([])


class _Saved(Schema):
    version: Literal[1]
    machine: str
    overrides: list[str] = pydantic.Field(max_length=1000)
    files: dict[str, str] = pydantic.Field(max_length=MAX_FILES)
    links: list[tuple[str, str, str, str]]
