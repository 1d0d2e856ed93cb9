"""Finds plugins by entry point and loads them with those they require."""

from __future__ import annotations

import contextlib
import functools
import importlib
import re
import traceback
from collections.abc import Iterator, Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from softplc.files.errors import InputError, Origin, Problems, suggest
from softplc.files.validation import Schema
from softplc.files.yaml_reader import Section
from softplc.machine import hookspec
from softplc.machine.description import FILE_KEYS, Description

CORE = "softplc"
_OURS = re.compile(r"/softplc/(core|files|machine)/|<")
Catalogue = dict[str, dict[str, Any]]
"""For each name, the plugins that provide it, with their classes."""


@functools.cache
def installed() -> dict[str, list[EntryPoint]]:
    found: dict[str, list[EntryPoint]] = {}
    for point in entry_points(group="softplc.plugins"):
        found.setdefault(point.name, []).append(point)
    return found


def describe(error: BaseException) -> str:
    """An exception from a plugin's code, with the line of that code, for its author."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if not _OURS.search(f.filename)]
    at = f" at {theirs[-1].filename}:{theirs[-1].lineno}" if theirs else ""
    if isinstance(error, SyntaxError):
        return f"SyntaxError at {error.filename}:{error.lineno}: {error.msg}"
    return f"{type(error).__name__}{at}: {' '.join(str(error).split())}"


@contextlib.contextmanager
def blaming(origin: Origin, failure: str, culprit: type | None = None) -> Iterator[None]:
    """Turns whatever a plugin's code raises into an error for the user."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        author = f"the author of {culprit.__module__}" if culprit else "its author"
        raise InputError(origin, f"{failure} ({describe(error)}); tell {author}") from error


class Plugins:
    """A set of loaded plugins. `names` gives the line that asked for each."""

    def __init__(self, names: Mapping[str, Origin]) -> None:
        self.manager = pluggy.PluginManager("softplc")
        self.manager.add_hookspecs(hookspec)
        self.manager.register(importlib.import_module("softplc.machine.built_in"), CORE)
        self._origins = {CORE: Origin(CORE)}
        problems = Problems()
        for name, origin in names.items():
            with problems.gathering():
                self._load(name, origin)
        problems.raise_any()

    def load_readers(self, document: Section) -> None:
        """Loads the plugin that `softplc.sections` names for a key that no loaded plugin reads."""
        unread = document.keys() - {*Description.model_fields, *FILE_KEYS, *self.sections()}
        for point in entry_points(group="softplc.sections") if unread else ():
            for name, points in installed().items():
                if point.name in unread and points[0].value == point.value:
                    self._load(name, document.locate(point.name))

    def _load(self, name: str, origin: Origin, needed_by: str = "") -> None:
        if name in self._origins:
            return
        self._origins[name] = origin
        points = installed().get(name, [])
        if not points:
            which = f"'{name}', which '{needed_by}' requires," if needed_by else f"'{name}'"
            raise InputError(
                origin,
                f"no plugin {which} is installed; install it, or {suggest(name, installed())}",
            )
        if len(modules := sorted({point.value for point in points})) > 1:
            raise InputError(
                origin, f"{' and '.join(modules)} are both the plugin '{name}'; uninstall one"
            )
        with self._running(name):
            module = points[0].load()
            version = getattr(module, "API_VERSION", None)
            if version != hookspec.API_VERSION:
                raise InputError(
                    origin,
                    f"the plugin '{name}' has API_VERSION {version!r}, but this softplc has "
                    f"{hookspec.API_VERSION}; install a release of the plugin that matches",
                )
            required = getattr(module, "REQUIRES", ())
            for other in [required] if isinstance(required, str) else required:
                self._load(other, origin, name)
            for key in filter(lambda key: key.startswith("softplc_"), vars(module)):
                _check_hook(module, key)
            self.manager.register(module, name)

    def _running(self, name: str) -> contextlib.AbstractContextManager[None]:
        return blaming(self._origins[name], f"the plugin '{name}' is broken")

    def results(self, hook: str) -> list[tuple[str, Any]]:
        """Each plugin's answer to a hook that gives a list, required plugins first."""
        return list(self._answers(hook, list | tuple, "a list"))

    def catalogue(self, hook: str, base: type) -> Catalogue:
        """The plugins' mappings of names to classes, joined."""
        found: Catalogue = {}
        for plugin, answer in self._answers(hook, dict, "a dict"):
            for name, value in answer.items():
                with self._running(plugin):
                    if not (isinstance(value, type) and issubclass(value, base)):
                        raise TypeError(f"{hook} gives '{name}', which is no {base.__name__} class")
                found.setdefault(name, {})[plugin] = value
        return found

    def sections(self) -> dict[str, type[Schema]]:
        """The top-level keys that the plugins read."""
        models = {}
        for key, offers in self.catalogue("softplc_sections", Schema).items():
            *others, (plugin, models[key]) = offers.items()
            if others or key in Description.model_fields:
                raise InputError(
                    self._origins[plugin],
                    f"'{others[0][0] if others else CORE}' and the plugin '{plugin}' both read the "
                    f"section '{key}'; load only one, or rename the section",
                )
        return models

    def _answers(self, hook: str, kind: Any, wanted: str) -> Iterator[tuple[str, Any]]:
        for implementation in getattr(self.manager.hook, hook).get_hookimpls():
            with self._running(implementation.plugin_name):
                answer = implementation.function()
                if not isinstance(answer, kind | None):
                    raise TypeError(f"{hook} must return {wanted}")
            if answer:
                yield implementation.plugin_name, answer


def _check_hook(module: object, key: str) -> None:
    """pluggy passes over an unmarked or misspelt hook in silence."""
    if callable(function := getattr(module, key)):
        hooks = [name for name in vars(hookspec) if name.startswith("softplc_")]
        if key not in hooks:
            raise TypeError(f"there is no hook {key}; {suggest(key, hooks)}")
        if not hasattr(function, "softplc_impl"):
            raise TypeError(f"{key} is not marked with @softplc.hookimpl")


def each_usable() -> dict[str, Plugins]:
    """Every installed plugin that loads. A broken one is reported by the machines that name it."""
    usable = {}
    for name in sorted(installed()):
        with contextlib.suppress(InputError):
            usable[name] = Plugins({name: Origin(name)})
    return usable
