"""A strict YAML reader whose values remember the line they came from.

PyYAML only parses here. Its own constructors read `on` as True, `010` as 8 and `1e-3` as a
string, and let a repeated key win silently.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import yaml

from softplc.files.errors import InputError, Origin, Problems

MAX_BYTES = 2**20
MAX_DEPTH = 32
MAX_VALUES = 200_000
QUOTE_IT = "put quotes round it"

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_DECIMAL = re.compile(r"[-+]?[0-9]{1,30}")
_HEX = re.compile(r"0[xX][0-9a-fA-F]{1,16}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_COLON = re.compile(r"\s*:")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Section(dict[str, Any]):
    """A mapping that knows where it and each of its keys were written."""

    def __init__(self, origin: Origin) -> None:
        super().__init__()
        self.origin = origin
        self.origins: dict[str, Origin] = {}

    def put(self, key: str, value: Any, origin: Origin) -> None:
        self[key] = value
        self.origins[key] = origin

    def without(self, keys: Iterable[str]) -> Section:
        rest = Section(self.origin)
        dropped = set(keys)
        for key, value in self.items():
            if key not in dropped:
                rest.put(key, value, self.origins[key])
        return rest

    def locate(self, *path: str | int) -> Origin:
        """Where the value at `path` stands, or else its nearest parent."""
        node: Any = self
        origin = self.origin
        for step in path:
            if isinstance(node, Section) and step in node.origins:
                origin, node = node.origins[str(step)], node[str(step)]
            elif isinstance(node, list) and isinstance(step, int) and 0 <= step < len(node):
                node = node[step]
                origin = node.origin if isinstance(node, Section) else origin
        return origin


def parse_mapping(text: str, file: str) -> Section:
    """The mapping that a YAML file holds."""
    value = parse_yaml(text, file)
    if not isinstance(value, Section):
        raise InputError(Origin(file), "expected YAML lines of the form 'key: value'")
    return value


def parse_yaml(text: str, file: str) -> Any:
    """Any YAML value; its mappings are Sections."""
    if len(text) > MAX_BYTES:
        raise InputError(Origin(file), f"YAML is limited to {MAX_BYTES // 2**20} MiB; split it")
    try:
        # Text pasted from a web page has no-break spaces, which look like any other.
        return _Builder(text.replace("\xa0", " ").removeprefix("\ufeff"), file).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = "check quotes, colons and indentation (no tabs)"
        if "flow" in (error.context or ""):
            remedy = f"close each bracket, and if a text holds a comma or a colon, {QUOTE_IT}"
        raise InputError(
            Origin(file, line), f"not valid YAML ({error.problem}); {remedy}"
        ) from None
    except (yaml.YAMLError, UnicodeError):
        control = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        raise InputError(
            Origin(file, line), "a control character is in the text; remove it"
        ) from None


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _DECIMAL.fullmatch(text):
        return int(text)
    if _HEX.fullmatch(text):
        return int(text, 16)
    return float(text) if _FLOAT.fullmatch(text) else text


class _Builder:
    """Builds values from parser events, so that the limits hold before anything is expanded."""

    def __init__(self, text: str, file: str) -> None:
        self.events = yaml.parse(text, Loader=_Loader)
        self.text, self.file = text, file
        self.problems = Problems()
        self.values = 0
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        """Each anchor's value, with its size and height once expanded."""
        self.deepest = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                if documents:
                    raise InputError(self.origin(event), "a second document; keep one per file")
                documents.append(self.value(next(self.events), 0))
        self.problems.raise_any()
        return documents[0] if documents else None

    def origin(self, event: Any) -> Origin:
        return Origin(self.file, event.start_mark.line + 1)

    def value(self, event: Any, depth: int) -> Any:
        origin = self.origin(event)
        self.reach(depth, origin)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(origin, f"'*{event.anchor}' has no finished anchor above it")
            aliased, size, height = self.anchors[event.anchor]
            self.reach(depth + height, origin)
            self.count(size, origin)
            return aliased
        if event.tag:
            raise InputError(origin, "YAML tags ('!') are not read; quote the value or remove it")
        before, deepest, self.deepest = self.values, self.deepest, depth
        self.count(1, origin)
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                value.append(self.value(item, depth + 1))
        else:
            value = self.mapping(origin, depth, event.flow_style)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, deepest)
        return value

    def reach(self, depth: int, origin: Origin) -> None:
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise InputError(origin, f"nested deeper than {MAX_DEPTH} levels; flatten it")

    def count(self, values: int, origin: Origin) -> None:
        self.values += values
        if self.values > MAX_VALUES:
            raise InputError(origin, f"more than {MAX_VALUES} values once aliases are expanded")

    def has_colon(self, key: Any) -> bool:
        return bool(_COLON.match(self.text, key.end_mark.index))

    def refuse_split(self, first: Any, last: Any) -> None:
        """A comma has cut a value into pieces, and YAML takes all but the first for keys."""
        whole = " ".join(self.text[first.start_mark.index : last.end_mark.index].split())
        shown = whole if len(whole) <= 80 else f"{whole[:77]}..."
        if re.fullmatch(r"[-+]?\d+,\d+", whole):
            problem = (
                f"'{last.value}' stands alone after a comma; write numbers with a decimal point"
            )
        elif re.fullmatch(r"\w+:\S+", last.value):
            problem = f"'{last.value[:80]}' has no value; put a space after the colon"
        else:
            problem = f'inside {{...}} a comma ends the value; {QUOTE_IT}, as in "{shown}", '
            problem += "or write 'key: value' after the comma"
        self.problems.add(self.origin(first), problem)

    def mapping(self, origin: Origin, depth: int, braced: bool) -> Section:
        section = Section(origin)
        last: Any = None
        """Inside braces, the value before this key if it is text without quotes."""
        pieces: dict[Any, list[Any]] = {}
        while not isinstance(key := next(self.events), yaml.MappingEndEvent):
            where = self.origin(key)
            if not isinstance(key, yaml.ScalarEvent):
                raise InputError(where, "a key must be a plain name")
            if last and not self.has_colon(key):
                next(self.events)
                self.count(1, where)
                pieces.setdefault(last, []).append(key)
                continue
            if key.value in section:
                first = section.origins[key.value].line
                raise InputError(where, f"'{key.value}' repeats line {first}; keep one of them")
            event = next(self.events)
            value = self.value(event, depth + 1)
            bare = isinstance(event, yaml.ScalarEvent) and event.value and not event.style
            last = event if braced and bare else None
            # A heading with nothing under it must not act as null, which removes what is inherited.
            blank = value is None and getattr(event, "value", None) == ""
            section.put(key.value, Section(where) if blank else value, where)
        for first, rest in pieces.items():
            self.refuse_split(first, rest[-1])
        if "<<" in section:
            merged, where = section.pop("<<"), section.origins.pop("<<")
            for source in merged if isinstance(merged, list) else [merged]:
                if not isinstance(source, Section):
                    raise InputError(where, "'<<' merges mappings only")
                for name in source.without(section):
                    section.put(name, source[name], source.origins[name])
        return section
