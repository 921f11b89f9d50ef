"""SigMF recordings: a data file and the JSON beside it, or the two in one archive."""

import json
import re
import tarfile
from collections.abc import Iterator
from pathlib import Path

from ...model import InputError
from ...model._support import Json, read_text, shown
from ._arrays import read_raw_blocks
from ._request import Block, Request
from ._source import Source, open_source, seekable

_MAX_META_BYTES = 1 << 26
_META, _DATA = ".sigmf-meta", ".sigmf-data"


def read_sigmf_blocks(source: Source, request: Request) -> Iterator[Block]:
    path = Path(request.name)
    if path.suffix.lower() not in (_META, _DATA):
        yield from _archived(source, request)
        return
    meta = _parsed(read_text(path.with_suffix(_META), limit=_MAX_META_BYTES), request)
    dtype = _dtype(meta, request)
    # A recording may name its data file, which then lies beside it.
    name = Path(str(meta["global"].get("core:dataset", path.with_suffix(_DATA)))).name
    with open_source(path.with_name(name)) as data:
        yield from read_raw_blocks(data, request, dtype)


def _archived(source: Source, request: Request) -> Iterator[Block]:
    try:
        with seekable(source) as file, tarfile.open(fileobj=file) as archive:
            [name] = [each for each in archive.getnames() if each.endswith(_META)]
            meta, data = (
                archive.extractfile(name.removesuffix(_META) + end) for end in (_META, _DATA)
            )
            if meta is None or data is None:
                raise KeyError
            dtype = _dtype(_parsed(meta.read(_MAX_META_BYTES), request), request)
            yield from read_raw_blocks(Source.of(data, on_disk=False), request, dtype)
    except InputError:
        raise
    except (tarfile.TarError, KeyError, ValueError):
        raise InputError(
            f"{request.name} is not an archive of one SigMF recording; name its {_META} file"
        ) from None


def _parsed(text: str | bytes, request: Request) -> Json:
    try:
        meta = json.loads(text)
        meta["global"]["core:datatype"].strip()
        meta["skips"] = any(each.get("core:header_bytes") for each in meta.get("captures", ()))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"the metadata of {request.name} gives no core:datatype; mend it"
        ) from None
    return meta


def _dtype(meta: Json, request: Request) -> str:
    about = meta["global"]
    kind = re.fullmatch(r"r(f32|f64|[iu](?:8|16|32))(_[lb]e)?", about["core:datatype"])
    if kind is None:
        raise InputError(
            f"{request.name} holds complex or unknown samples, {shown(about['core:datatype'])}; "
            "demodulate them to real LLRs first"
        )
    if about.get("core:num_channels", 1) != 1 or about.get("core:trailing_bytes") or meta["skips"]:
        raise InputError(f"{request.name} holds more than one stream of samples; save one alone")
    return f"{'>' if kind[2] == '_be' else '<'}{kind[1][0]}{int(kind[1][1:]) // 8}"
