"""Reads SigMF recordings: a data file with its JSON metadata beside it, or an archive of such."""

import json
import math
import tarfile
from functools import partial
from itertools import pairwise
from pathlib import Path

from ....model._support import Json, read_text, shown
from .._input import Blocks, Request, Source, open_source
from .._raw import SAMPLE_TYPE, Arrays, numbered, sample_dtype, samples
from ._contents import Item, read_chosen

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_MAX_META_BYTES = 1 << 26


def read_sigmf(source: Source, request: Request) -> Blocks:
    path = Path(request.name)
    if path.suffix.lower() in (_META, _DATA):
        request.has_no_variables()
        meta = json.loads(read_text(path.with_suffix(_META), limit=_MAX_META_BYTES))
        # A recording may name its data file, which then lies beside it.
        path = path.with_name(Path(meta["global"].get("core:dataset", path.stem + _DATA)).name)
        with open_source(path) as data:
            size = path.stat().st_size if data.on_disk else math.inf
            yield from numbered(_captures(meta, data, size, request), request)
        return
    with source.as_file() as file, tarfile.open(fileobj=file) as archive:

        def read(name: str) -> Blocks:
            text, data = (Source(archive.extractfile(name + end)) for end in (_META, _DATA))
            meta, size = text.stream.read(_MAX_META_BYTES), archive.getmember(name + _DATA).size
            return numbered(_captures(json.loads(meta), data, size, request), request)

        names = [each.removesuffix(_META) for each in archive.getnames() if each.endswith(_META)]
        yield from read_chosen(request, (Item(n, math.inf, partial(read, n)) for n in names))


def _captures(meta: Json, data: Source, size: float, request: Request) -> Arrays:
    """Yield the samples of each capture in turn, from a data file of `size` bytes."""
    about, captures = meta["global"], meta.get("captures") or [{}]
    sample_type = about["core:datatype"]
    if not SAMPLE_TYPE.fullmatch(sample_type):
        raise request.error(f"has the unknown core:datatype {shown(sample_type)}; mend it")
    if about.get("core:num_channels", 1) != 1:
        raise request.error("holds several channels, interleaved; save one alone")
    width, offset = sample_dtype(sample_type).itemsize, about.get("core:offset", 0)
    starts = [capture.get("core:sample_start", 0) for capture in captures]
    # Recorders differ on whether a capture's start includes the offset.
    starts = [start - offset for start in starts] if starts[0] >= offset else starts
    headers = [capture.get("core:header_bytes", 0) for capture in captures]
    total = (size - sum(headers) - about.get("core:trailing_bytes", 0)) / width
    # How many samples the recorder had dropped before each capture.
    lost = [captures[index].get("core:global_index", at) - at for index, at in enumerate(starts)]
    data.stream.read(starts[0] * width)
    for index, (start, end) in enumerate(pairwise([*starts, total])):
        # Samples may be dropped between frames, but not within one.
        starts_within_frame = (start - starts[0]) % request.length != 0
        if end < start or (starts_within_frame and lost[index] != lost[index - 1]):
            problem = "samples are missing before it or in it; cut the recording to whole frames"
            raise request.error(problem, f"capture {index}")
        data.stream.read(headers[index])
        yield from samples(data, request, sample_type, end - start)
