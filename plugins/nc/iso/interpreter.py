"""Reads a program's blocks in the order in which they run."""

from __future__ import annotations

import re

from softplc import InputError, Origin

from ..job import MAX_BLOCKS, Job
from ..text import code_name
from . import plain
from .block import Block, without_number
from .codes import MEANINGS, Meaning, Phase
from .control import Control
from .dialects import Dialect
from .plugin_codes import choose_code, offered_codes, offered_words
from .source import GAP, Source
from .subprograms import MAX_DEPTH, MAX_REPEATS, Subprograms, Target, count_blocks
from .unused import refuse_left_over
from .values import EXPRESSION, NUMBER, Refusal
from .words import WORDS

MAX_LINE_CHARACTERS = 2000
MAX_REPEATED = 200_000
"""Blocks that calls may have read one by one, beyond `FREE_READINGS` of the whole text."""
FREE_READINGS = 16
_STRETCH_COSTS = 16
"""Reading a stretch of plain blocks at once takes as long as this many single blocks."""

_ENDS = ("M02", "M30")
_ASSIGNMENT = re.compile(rf"H(\d{{1,5}})=({EXPRESSION})(?![\d.{GAP}])")
_CONDITION_ROW = re.compile(rf"(C\d{{3}})=((?:[-+]?{NUMBER}{GAP}?)++)")
_TOO_MANY = f"more than the limit of {MAX_BLOCKS:,} blocks; split it"


class OverLimit(InputError):
    """No other dialect would do better."""


class Interpreter:
    def __init__(self, text: str, job: Job, dialect: Dialect) -> None:
        self.dialect, self._subprograms = dialect, Subprograms(job)
        self.source = self._subprograms.open(text, job.file, dialect.semicolon_comments)
        text = self.source.text
        self.control = Control(job, dialect, uses_top="U" in text or "V" in text)
        self._offered = offered_codes(job, dialect.name)
        self._offered_words = offered_words(job, dialect.name)
        self._in_stretches = plain.READS.isdisjoint([*self._offered, *self._offered_words])
        self._words = {letter: WORDS[name] for letter, name in dialect.words.items()}
        self._blocks = text.count("\n") + text.count(";")
        if self._blocks > MAX_BLOCKS // 10:
            self._blocks = count_blocks(text)
        self._effort = 0
        self._callers: list[str] = []
        self._called_at, self._called_files = 0, False

    def run(self) -> Control:
        control = self.control
        if self._blocks > MAX_BLOCKS:
            raise OverLimit(Origin(control.file), f"the program has {_TOO_MANY}")
        try:
            if not self._read(Target(self.source, 0), 1) and not self.source.closed:
                control.warn("the program ends without M02; check that the file is complete")
        except Refusal as refusal:
            raise InputError(control.origin, str(refusal)) from None
        control.warnings += control.ledger.audit()
        if self._subprograms.optional_blocks:
            control.data["skippable"] = True
        return control

    def _read(self, target: Target, line: int) -> str:
        """Reads on from a place. Gives the code that ended that, or nothing at the file's end."""
        control, (source, place) = self.control, target
        text, one_by_one = source.text, 0
        while place < len(text):
            if place >= one_by_one and self._in_stretches and plain.ready(control):
                match = plain.STRETCH.match(text, place)
                one_by_one = match.end() if match else place
                count = text.count("\n", place, one_by_one)
                if count >= plain.LEAST_LINES and plain.read_stretch(
                    control, text[place:one_by_one], line
                ):
                    place, line = one_by_one, line + count
                    self._effort += _STRETCH_COSTS
                    continue
            end = text.index("\n", place)
            for block in text[place:end].split(";"):
                if block:
                    control.line = line
                    self._effort += 1
                    if ending := self._block(block, source):
                        return ending
            place, line = end + 1, line + 1
        return ""

    def _block(self, text: str, source: Source) -> str:
        control = self.control
        if len(text) > MAX_LINE_CHARACTERS:
            raise Refusal(f"a block is limited to {MAX_LINE_CHARACTERS} characters; split it")
        text = without_number(text)
        if "=" in text and self.dialect.registers:
            text = self._assign(text, source)
        block = Block(text, self.dialect.registers)
        meanings, flow = self._meanings(block) if block.codes or block.tools else ([], "")
        for letter, meaning in self._offered_words.items():
            if letter in block.words and not (flow and letter in "PL"):
                block.reserve(letter)
                meanings = sorted([meaning, *meanings], key=lambda m: -m.phase)
        block.check_numbers("".join([meaning.bare_letters for meaning in meanings]))
        repeats, called = self._call_of(block, flow, source) if flow else (0, None)
        while meanings and meanings[-1].phase == Phase.MODE:
            meanings.pop().run(control, block)
        for letter, read in self._words.items():
            if letter in block.words:
                read(control, block, letter)
        while meanings and meanings[-1].phase < Phase.AFTER_MOVE:
            meanings.pop().run(control, block)
        if not block.moved:
            control.move(block)
        if block.words:
            refuse_left_over(block)
        while meanings:
            meanings.pop().run(control, block)
        if called:
            return self._call(flow, called, repeats)
        return self._leave(flow) if flow else ""

    def _assign(self, text: str, source: Source) -> str:
        """Takes in a condition row or registers' values, and gives what is left of the block."""
        control = self.control
        if row := _CONDITION_ROW.fullmatch(text):
            values = [float(value) for value in re.findall(rf"[-+]?{NUMBER}", row[2])]
            columns = source.columns if len(source.columns) == len(values) else []
            entry = {"line": control.line, "values": values, "columns": columns}
            control.data.setdefault("conditions", {})[row[1]] = entry
            return ""
        while match := _ASSIGNMENT.match(text):
            control.values.registers[int(match[1])] = control.values.length(match[2])
            text = text[match.end() :]
        return text

    def _meanings(self, block: Block) -> tuple[list[Meaning], str]:
        """A block's codes with the first to act last, and the one that leaves the block, if any."""
        meanings, groups, flow = [], block.groups, ""
        names = block.codes[:]
        while names or block.tools:
            name = names.pop(0) if names else code_name("T", block.tools.pop(0))
            if name in _ENDS or name in self.dialect.flow:
                group, flow = "flow", name
                if namesakes := self._offered.pop(name, None):
                    plugin = self.control.job.machine.plugin_of(next(iter(namesakes.values())))
                    self.control.warn(
                        f"the {name} of the plugin '{plugin}' is not run, since ends and calls "
                        "cannot be redefined; ask its author for another code"
                    )
            else:
                meanings.append(meaning := self._meaning(name, block))
                group = meaning.group
            if group and groups.setdefault(group, name) != name:
                raise Refusal(f"{groups[group]} and {name} cannot share a block; part them")
        meanings.sort(key=lambda meaning: meaning.phase)
        return meanings[::-1], flow

    def _meaning(self, name: str, block: Block) -> Meaning:
        if name in self._offered and (meaning := choose_code(self._offered[name], block)):
            return meaning
        if name not in self.dialect.codes:
            raise Refusal(
                f"{name} is an unknown code in the {self.dialect.name} dialect on this machine; "
                "correct or remove it"
            )
        return MEANINGS[self.dialect.codes[name]]

    def _call_of(self, block: Block, code: str, source: Source) -> tuple[int, Target | None]:
        if code not in ("M96", "M98"):
            return 0, None
        number, origin = block.whole_number("P", "the subprogram's number"), self.control.origin
        repeats = block.whole_number("L", "the repeats") if "L" in block.words else 1
        if repeats > MAX_REPEATS:
            raise OverLimit(origin, f"L is over the limit of {MAX_REPEATS:,} repeats; lower it")
        if code == "M96":
            target = self._subprograms.file(source.names[number], origin)
            self._called_files = True
        else:
            target = Target(source, source.find(number))
        if not self._callers:
            self._blocks += repeats * self._subprograms.size(target, origin)
            if self._blocks > MAX_BLOCKS:
                raise OverLimit(origin, f"with this call the program expands to {_TOO_MANY}")
        return repeats, target

    def _call(self, code: str, target: Target, repeats: int) -> str:
        control = self.control
        if len(self._callers) >= MAX_DEPTH:
            raise Refusal(f"calls nest past the limit of call depth, {MAX_DEPTH}; flatten them")
        file, line, called_at = control.file, control.line, self._called_at
        self._callers.append(code)
        if code == "M96":
            control.file, self._called_at = target.source.file, called_at or line
            control.draft.read_from(control.file, self._called_at)
        first_line = self._subprograms.line_of(target)
        read_before = False
        while repeats:
            if self._in_stretches and (
                done := plain.read_repeats(
                    control, target.source.text, target.place, first_line, repeats
                )
            ):
                repeats -= done
                self._effort += _STRETCH_COSTS
                continue
            before = self._effort
            ending, repeats = self._read(target, first_line), repeats - 1
            if ending in _ENDS:
                return ending
            if code == "M98" and not ending:
                raise Refusal("the subprogram ends without M99; add it")
            # The first reading may be slower than the rest, so it foretells nothing.
            to_come = repeats * (self._effort - before) if read_before else 0
            self._check_effort(to_come, Origin(file, line))
            read_before = True
        self._check_effort(0, Origin(file, line))
        self._callers.pop()
        control.file, control.line, self._called_at = file, line, called_at
        if code == "M96":
            control.draft.read_from(file, called_at)
        return ""

    def _check_effort(self, to_come: int, call: Origin) -> None:
        if self._effort + to_come > MAX_REPEATED + FREE_READINGS * self._subprograms.written_blocks:
            raise OverLimit(
                call,
                f"with this call the program repeats more than the limit of {MAX_REPEATED:,} "
                "blocks that are not plain cuts in X and Y; lower L, or split the program",
            )

    def _leave(self, code: str) -> str:
        if code in _ENDS:
            if "M96" in self._callers:
                raise Refusal(f"{code} in a called file could end it or the whole job; write M97")
        elif not self._callers:
            # Some controls close a series of M96 calls with an M97 in the main program.
            if code == "M97" and self._called_files:
                return ""
            raise Refusal(f"{code} has no call to return to; end the main program with M02")
        return code
