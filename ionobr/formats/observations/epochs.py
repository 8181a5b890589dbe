"""Finds the header, the epochs and the events of an observation file, a few megabytes at a time.

Epoch lines are told by their shape, not by counting from the previous one, so damage costs only the epoch it is in.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from ionobr.arrays import Floats, Integers
from ionobr.errors import FormatError
from ionobr.formats.columns import BLANK, Damage, Lines, calendar_seconds, end_of_header, numbers, strings
from ionobr.formats.observations.header import Header, amend, split_record, station_code
from ionobr.gnss.time import GPS_ORIGIN, utc_day_start

MOST_EPOCHS = 2_000_000
MOST_FAULTS = 200_000
FIELD_WIDTH = 16
POINT_COLUMN = 10
POWER_FAILURE, MOVING, SLIP_RECORDS = 1, 2, 6

_BLOCK_BYTES = 1 << 21
_LONGEST_RECORD_BYTES = 1 << 22
_LONGEST_HEADER_BYTES = 1 << 20
_MOST_EVENTS = 20_000
# The columns of year, month, day, hour, minute, second, flag and count.
_COLUMNS = {
    2: ((1, 3), (4, 6), (7, 9), (10, 12), (13, 15), (15, 26), (28, 29), (29, 32)),
    3: ((2, 6), (7, 9), (10, 12), (13, 15), (16, 18), (18, 29), (31, 32), (32, 35)),
}
_DOS_END_MARK = b"\x1a"
# Longer than a header's field, which some writers fill with NUL bytes instead of blanks.
_HOLE = b"\0" * 61
_FIRST_LABEL = b"RINEX VERSION / TYPE"


@dataclass(frozen=True)
class Block:
    """Consecutive records under one header. Each is an epoch line and the lines up to the next."""

    header: Header
    lines: Lines
    offset: int
    """The number in the file of the first of ``lines``."""
    first: Integers
    stop: Integers
    flag: Floats
    count: Floats
    written_seconds: Floats
    """In the file's own time system. NaN for an event with no date, and for an unreadable epoch."""
    ends_file: bool

    @cached_property
    def gps_seconds(self) -> Floats:
        return self.header.gps_seconds(self.written_seconds)

    @cached_property
    def data(self) -> Integers:
        """The records that hold observations."""
        return np.flatnonzero((self.flag <= POWER_FAILURE) & np.isfinite(self.gps_seconds))

    def text(self, first: int, stop: int) -> bytes:
        return self.lines.data[self.lines.starts[first] : self.lines.starts[stop]]


class _BoundedDamage(Damage):
    """Gives up on a file that is little but damage."""

    faults = 0

    def note(self, cause: str, lines: int | Iterable[int]) -> None:
        numbers = np.atleast_1d(np.asarray(lines))
        super().note(cause, numbers[:MOST_FAULTS].tolist())
        self.count(len(numbers))

    def count(self, faults: int) -> None:
        self.faults += faults
        if self.faults > MOST_FAULTS:
            raise self.refusal(f"more than the limit of {MOST_FAULTS:,} damaged lines or repeated epochs")


class ObservationText:
    """A file read as far as the end of its header. ``blocks`` reads the rest, once."""

    def __init__(self, source: str, chunks: Iterable[bytes]) -> None:
        self.source, self.damage, chunks = source, _BoundedDamage(source), iter(chunks)
        text = b""
        while (label := end_of_header(text)) < 0 or (end := text.find(b"\n", label)) < 0:
            chunk = next(chunks, None)
            if len(text) > _LONGEST_HEADER_BYTES or (chunk is None and label < 0):
                raise FormatError(source, "the header has no END OF HEADER", text.count(b"\n") + 1)
            text += b"\n" if chunk is None else chunk
        self.header_lines = text[:end].split(b"\n")
        self.header = amend(Header(station_code("", source), version=0), self.header_lines, source)
        self.line_count = len(self.header_lines)
        if (hole := text.find(_HOLE, 0, end)) >= 0:
            self.damage.note("NUL bytes in the header; some of its records may be lost", text.count(b"\n", 0, hole))
        if not 1 <= self.header.version < 5:
            raise FormatError(source, "its RINEX version is not one of 2, 3 and 4", 1)
        if not any(self.header.types.values()):
            raise FormatError(source, "the header lists no observation types", self.line_count)
        self._chunks, self._current = chain([text[end + 1 :]], chunks), self.header
        self._major = 2 if self.header.version < 3 else 3
        self._epochs = self._events = 0

    def blocks(self) -> Iterator[Block]:
        pending, size, unread = [], 0, 0
        for chunk in self._chunks:
            pending.append(chunk)
            size += len(chunk)
            if size >= unread + _BLOCK_BYTES:
                lines = Lines(b"".join([*pending, b" " * FIELD_WIDTH]))
                first = self._record_lines(lines, len(lines) - 1)
                # The last record may go on in the next chunk.
                done = int(first[-1]) if len(first) else 0
                yield from self._split_at_events(lines, first[:-1], done, ends_file=False)
                pending = [lines.data[lines.starts[done] : -FIELD_WIDTH]]
                size = unread = len(pending[0])
                if unread > _LONGEST_RECORD_BYTES:
                    self.damage.note("no epoch follows for megabytes; the rest is left out", self.line_count)
                    pending = [pending[0][:_LONGEST_HEADER_BYTES].rpartition(b"\n")[0] + b"\n"]
                    break
        text = b"".join(pending).removesuffix(_DOS_END_MARK)
        if text and not text.endswith(b"\n"):
            self.damage.note("the last line has no end: the file may be cut", self.line_count + text.count(b"\n"))
            text += b"\n"
        lines = Lines(text + b" " * FIELD_WIDTH)
        yield from self._split_at_events(lines, self._record_lines(lines, len(lines) - 1), len(lines) - 1, True)

    def refusal(self) -> FormatError:
        return self.damage.refusal("no readable epoch", self.line_count)

    def _record_lines(self, lines: Lines, stop: int) -> Integers:
        characters = np.frombuffer(lines.data, np.uint8)
        if self._major == 3:
            first = np.flatnonzero(characters[lines.starts[:stop]] == ord(">"))
        else:
            # A line of observations has its second decimal point where an epoch line has a blank.
            first = np.flatnonzero(lines.lengths[:stop] > 28)
            at = lines.starts[first]
            first = first[(characters[at + 26] == BLANK) & (characters[at + 28] - np.uint8(ord("0")) < 10)]
            start = lines.columns(0, 28, first)
            first = first[(start[:, 18] == ord(".")) | (start == BLANK).all(axis=1)]
        # Files joined by `cat` have a whole header between two epochs.
        if b"X" in lines.data:  # a letter of the label, and far quicker to look for
            labels = lines.columns(60, 80, slice(stop))
            first = np.union1d(first, np.flatnonzero((labels == np.frombuffer(_FIRST_LABEL, np.uint8)).all(axis=1)))
        # A comment within an event may look like an epoch line; an epoch line has no label.
        # In UTF-8 each accent pushes the label a byte to the right.
        return first[np.char.find(strings(lines.columns(60, 130, first)), b"COMMENT") < 0]

    def _split_at_events(self, lines: Lines, first: Integers, end: int, ends_file: bool) -> Iterator[Block]:
        offset, stop = self.line_count, np.append(first[1:], end)[: len(first)]
        self.line_count += end
        stray = np.flatnonzero(lines.lengths[: first[0] if len(first) else end] > 0)
        self.damage.note("text outside any epoch is left out", stray[:1] + offset)
        seconds, flag, count = self._epoch_fields(lines, first)
        event = (flag > POWER_FAILURE) & (flag < SLIP_RECORDS)
        unreadable = ~event & ~(np.isfinite(seconds) & (flag <= SLIP_RECORDS))
        self.damage.note("an epoch with an unreadable date or flag is left out", first[unreadable] + offset)
        self.damage.note("the antenna is said to be moving", first[flag == MOVING] + offset)
        self.damage.count(int((np.diff(seconds) <= 0).sum()))
        self._epochs, self._events = self._epochs + len(first), self._events + int(event.sum())
        if self._epochs > MOST_EPOCHS or self._events > _MOST_EVENTS:
            raise FormatError(self.source, f"more than the limit of {MOST_EPOCHS:,} epochs or {_MOST_EVENTS:,} events")

        def block(part: slice, last: bool) -> Block:
            return Block(
                self._current, lines, offset, first[part], stop[part], flag[part], count[part], seconds[part], last
            )

        begin = 0
        for index in np.flatnonzero(event).tolist():
            records = lines.data[lines.starts[first[index]] : lines.starts[stop[index]]].split(b"\n")
            amended, at = amend(self._current, records, self.source), first[index] + offset
            if (amended.version < 3) != (self._major == 2):
                self.damage.note("a file of another RINEX version is joined here, and is left out", at)
            elif not all(split_record(line)[1][:1].isupper() or b"#" in line for line in records[1:] if line.strip()):
                self.damage.note("an event's lines that are not header records are left out", at)
            if amended != self._current:
                yield block(slice(begin, index), last=False)
                begin, self._current = index, amended
        yield block(slice(begin, None), ends_file)

    def _epoch_fields(self, lines: Lines, first: Integers) -> tuple[Floats, Floats, Floats]:
        text = lines.columns(0, 80, first)
        fields = np.stack([numbers(text[:, start:stop]) for start, stop in _COLUMNS[self._major]], axis=-1)
        if self._major == 2:
            fields[:, 0] += np.where(fields[:, 0] < 80, 2000, 1900)
        fields[(text[:, 60:] == np.frombuffer(_FIRST_LABEL, np.uint8)).all(axis=1), 6] = 4
        seconds = calendar_seconds(fields[:, :6]) - utc_day_start(GPS_ORIGIN)
        # Some writers give the count two columns.
        start, stop = _COLUMNS[self._major][7]
        count = np.where(np.isnan(fields[:, 7]), numbers(text[:, start : stop - 1]), fields[:, 7])
        return np.where(seconds >= 0, seconds, np.nan), fields[:, 6], count


def read_beginning(source: str, chunks: Iterable[bytes]) -> tuple[Header, float]:
    """The header as it stands at the first epoch, and that epoch."""
    text = ObservationText(source, chunks)
    for block in text.blocks():
        if len(block.data):
            return block.header, float(block.gps_seconds[block.data[0]])
    raise text.refusal()
