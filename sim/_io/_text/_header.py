"""Interprets a header line: which of a table's columns hold the values of the frames.

Columns whose labels differ only in a number, such as llr_0, llr_1, ..., form a *series*. What their
labels have in common is the series' *stem*.
"""

import re
from collections import defaultdict

from ....model._support import shown, unknown
from ....model._text import INDEX_LABELS, looks_numeric, number, split
from .._input import Request

# A handshake signal that a logic analyser or a test bench records beside the data. The groups are
# the signal's prefix and its role.
SIGNAL = re.compile(r"(.*?)[_ ]?t?(valid|vld|ready|rdy|last)(?:_[io]|_in)?")
_BOOKKEEPING = {"sample in buffer", "sample in window", "trigger"}
_FRAME_LABELS = {"frame", "trial", "block", "packet"}
_LLR_LABEL = re.compile(r"(?<![a-z])llrs?(?![a-z]|[ _](max|min|mean|scale|sum))|^s_axis_tdata")
# The ranks of the evidence by which a header's columns are chosen, from the surest to the weakest.
(
    _ASKED_FOR,  # `--variable` names the columns.
    _FRAME_SERIES,  # A series such as frame0, frame1, ... has one frame in each column.
    _LLR_FRAME,  # Columns labelled as LLRs (or bits) make exactly one frame.
    _FRAME_OR_USUAL,  # A series has a frame's length, or a usual name.
    _LLR_LIKE,  # A label has "llr" in it, or is the core's input port.
    _ONLY_SERIES,  # There is only one series, and the layout is `columns` or `stream`.
    _UNNAMED,  # No label marks the values, but some columns are known not to be data.
    _ALL_COLUMNS,  # The labels tell nothing.
) = range(8)
_LAST_NUMBER = re.compile(r"\d{1,9}(?=\D*$)")


def short(label: str) -> str:
    """Return a probe's label without its path and its width: `top/llr[7:0]` gives `llr`."""
    return re.sub(r"^\S*/|\[\d+:\d+\]$", "", label)


def _stem(label: str) -> str:
    """Return a label without its width and its last number: `llr_0[7:0]` gives `llr`."""
    return _LAST_NUMBER.sub("", re.sub(r"\[\d+:\d+\]$", "", label)).strip(" _.#-[]()")


class Header:
    """A line above the data, read as the labels of columns.

    Attributes:
        labels: The columns' labels, in lower case.
        radixes: Each column's radix, if the file is a logic analyser's and gives them.
        rank: How surely the labels show where the values are. Lower is surer.
        names_frames: Whether the labels say that each column is a frame.
        is_telling: Whether the labels say anything about which columns to read.
    """

    def __init__(self, text: str, request: Request) -> None:
        self.request = request
        self._spaced = not re.search("[,;\t]", text)
        self.labels = labels = split(text.lower(), tabs=True)
        while labels and not labels[-1]:
            labels.pop()
        # `RowParser` fills this in from a logic analyser's second line.
        self.radixes: list[str] = []
        data = [at for at, label in enumerate(labels) if not SIGNAL.fullmatch(short(label))]
        data = [at for at in data if labels[at] not in _BOOKKEEPING]
        # If a frame's positions are labelled with single letters, a first label `n` is no index.
        letters = len(labels) == request.length and all(len(label) == 1 for label in labels)
        if len(data) > 1 and labels[0] in INDEX_LABELS and not letters:
            del data[0]
        ranked = self._ranked_choices(data or list(range(len(labels))))
        self.rank = min(rank for rank, choices in ranked.items() if choices)
        self._choices = ranked[self.rank]
        self.names_frames = self.rank == _FRAME_SERIES
        self.is_telling = self.rank < _ALL_COLUMNS

    def _series(self, columns: list[int]) -> dict[str, list[int]]:
        """Group the `columns` by the stems of their labels."""
        series = defaultdict(list)
        for column in columns:
            series[_stem(self.labels[column])].append(column)
        return series

    def _ranked_choices(self, data: list[int]) -> dict[int, list[list[int]]]:
        """Return, for each rank of evidence, the sets of columns that it would choose.

        `data` lists the columns that are not an index, a handshake or other bookkeeping.
        """
        request, layout = self.request, self.request.layout
        wanted = request.variable and request.variable.lower()
        names = [(label, short(label), _stem(label), short(_stem(label))) for label in self.labels]
        asked = self._series([column for column, each in enumerate(names) if wanted in each])
        series = [(short(stem), columns) for stem, columns in self._series(data).items()]
        # A true series has different labels, whereas a row of units repeats one.
        numbered = [each for _, each in series if self.labels[each[0]] != self.labels[each[-1]]]
        frames = [each for stem, each in series if stem in _FRAME_LABELS and len(each) > 1]
        whole = [each for each in numbered if len(each) == request.length and layout != "columns"]
        usual = [each for stem, each in series if request.is_usual(stem)]
        llr_like = [each for stem, each in series if _LLR_LABEL.search(stem) and not request.bits]
        all_llrs = len(data) == request.length and all("llr" in stem for stem, _ in series)
        return {
            _ASKED_FOR: list(asked.values()),
            _FRAME_SERIES: frames if layout in (None, "columns") else [],
            _LLR_FRAME: [data] if all_llrs else [s for s in whole if s in llr_like + usual],
            _FRAME_OR_USUAL: whole + usual,
            _LLR_LIKE: llr_like,
            _ONLY_SERIES: numbered
            if len(numbered) == 1 and layout in ("columns", "stream")
            else [],
            _UNNAMED: [data] if len(data) < len(self.labels) else [],
            _ALL_COLUMNS: [data],
        }

    def weakness(self) -> tuple[bool, int]:
        """Return a sort key. Of several lines that fit the data, the least weak is the header."""
        return not self.is_telling, _UNNAMED if self._spaced else self.rank

    def fits(self, text: str) -> bool:
        """Return whether this header could label the row `text`."""
        cells, width = split(text, tabs=True), len(self.labels)
        # Words with only spaces between them are labels only if spaces separate the values too.
        row_has_separators = re.search(r";|,\s", text) or len(text.split()) < width
        is_sentence = self._spaced and width > 1 and row_has_separators
        return 0 < width <= len(cells) and not any(cells[width:]) and not is_sentence

    def holds_data(self, text: str) -> bool:
        """Return whether the row `text` is data by this header, whatever other columns hold."""
        cells = split(text, tabs=True)
        numbered = number(cells[0], bits=False) is not None
        numeric = all(looks_numeric(cells[column]) for column in self._choices[0])
        return bool(self.radixes) or (self.is_telling and (numbered or numeric))

    def chosen(self, cells: list[str]) -> list[int]:
        """Return the columns to read, in order. `cells` are those of the first row of data.

        If the labels leave several choices, this raises an error. If it has to guess, it warns.
        """
        request, labels, columns = self.request, self.labels, self._choices[0]
        if request.variable is not None and self.rank != _ASKED_FOR:
            if len(labels) > 1 and len(labels) != request.length:
                raise unknown("column", request.variable, filter(None, labels[:20]))
            request.has_no_variables()
        if self.rank >= _UNNAMED and len(columns) != request.length:
            # Leave out columns that are empty, such as one for remarks that nobody made.
            columns = [at for at in columns if cells[at]] or columns

        series = list(self._series(columns).values())
        choices = self._choices
        is_no_frame = request.layout in (None, "rows") and len(columns) != request.length
        if len(choices) == 1 and is_no_frame:
            # The columns do not make a frame together, so each series is a choice of its own.
            choices = series
        if len(choices) > 1:
            names = (_stem(labels[at]) if more else labels[at] for at, *more in choices)
            raise request.several("columns", map(shown, names))

        # If one series makes up most of the columns, the others probably do not belong to it.
        has_strays = self.rank > _LLR_FRAME and any(2 * len(s) > len(columns) for s in series)
        if len(series) > 1 and (request.layout == "stream" or has_strays):
            request.doubt(f"all {len(columns)} columns are read; pick one with --variable")

        numbers = [int(each) for at in columns for each in _LAST_NUMBER.findall(short(labels[at]))]
        in_order = sorted(numbers)
        if numbers != in_order and in_order == [in_order[0] + at for at in range(len(columns))]:
            request.doubt("the columns are put in order of their numbers; or remove the header")
            return [column for _, column in sorted(zip(numbers, columns, strict=True))]
        return columns
