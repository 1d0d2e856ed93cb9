"""Finds plugins by entry point and loads them with those they require."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from softplc.core import hookspec
from softplc.core.errors import InputError, Origin, suggest


@functools.cache
def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="softplc.plugins")}


class Plugins:
    """A set of loaded plugins. `origin` is the line that asked for them."""

    def __init__(self, names: Iterable[str], origin: Origin) -> None:
        self.origin = origin
        self.manager = pluggy.PluginManager("softplc")
        self.manager.add_hookspecs(hookspec)
        self._seen: set[str] = set()
        for name in names:
            self._load(name)

    def _load(self, name: str) -> None:
        if name in self._seen:
            return
        self._seen.add(name)
        if name not in installed():
            raise InputError(
                self.origin,
                f"no plugin '{name}' is installed; install it, or {suggest(name, installed())}",
            )
        try:
            module = installed()[name].load()
        except Exception as error:
            raise self._broken(name, error) from error
        version = getattr(module, "API_VERSION", None)
        if version != hookspec.API_VERSION:
            raise InputError(
                self.origin,
                f"the plugin '{name}' has API_VERSION {version}, but this softplc has "
                f"{hookspec.API_VERSION}; install a release of the plugin that matches",
            )
        for required in getattr(module, "REQUIRES", ()):
            self._load(required)
        try:
            self.manager.register(module, name)
            self.manager.check_pending()
        except (pluggy.PluginValidationError, ValueError) as error:
            raise self._broken(name, error) from error

    def _broken(self, name: str, error: Exception) -> InputError:
        return InputError(
            self.origin,
            f"the plugin '{name}' is broken ({type(error).__name__}: {error}); "
            "mend it, or take it out of 'plugins'",
        )

    def results(self, hook: str) -> list[tuple[str, Any]]:
        """Each plugin's answer to a hook without arguments, required plugins first."""
        answers = []
        for implementation in getattr(self.manager.hook, hook).get_hookimpls():
            try:
                answers.append((implementation.plugin_name, implementation.function()))
            except Exception as error:
                raise self._broken(implementation.plugin_name, error) from error
        return [(name, answer) for name, answer in answers if answer]

    def catalogue(self, hook: str) -> dict[str, tuple[str, Any]]:
        """The plugins' mappings joined: each name with its plugin and its value."""
        found: dict[str, tuple[str, Any]] = {}
        for plugin, answer in self.results(hook):
            for name, value in answer.items():
                if name in found:
                    raise InputError(
                        self.origin,
                        f"the plugins '{found[name][0]}' and '{plugin}' both provide '{name}'; "
                        "load only one of them",
                    )
                found[name] = plugin, value
        return found
