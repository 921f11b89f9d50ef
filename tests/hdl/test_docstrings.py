"""Each hardware block's docstring lists its parameters and its ports, and nothing else.

The lists are sections in Google style. A port's entry starts with its direction:

    Parameters:
        capacity: The most frames that may be in flight.

    Ports:
        start: In, 1 bit. High for one cycle when a frame starts.

A port that only some designs have must be listed too, so one of `DESIGNS` must have it.
"""

import inspect
import re
from collections import defaultdict
from dataclasses import replace

import pytest
from amaranth.hdl import Fragment
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mfprpa.hdl import Decoder, Encoder
from mfprpa.hdl._board import Bridge, BridgeLayout
from mfprpa.hdl._cores import core_kind
from mfprpa.hdl._cores._ensemble._split import Split
from mfprpa.model import Design

DESIGNS = [
    Design(m=3, r=2, bits=2, plan="2,1", early_exit=True, id_bits=1),
    Design(m=4, r=3, bits=2, plan="1:1", reed=True),
    Design(m=4, r=2, bits=2, decoder="ensemble", units="1/8", quality=True, framing="tlast"),
    Design(m=3, r=2, bits=2, decoder="ensemble", views=3, agree=2, accept=0),
    Design(m=4, r=0, bits=2, false_alarm=0.1),
    Design(code="lte-20", k=3, per_frame=True, quality=True, false_alarm=0.1),
]
DIRECTIONS = {In: "In", Out: "Out"}


def is_ours(block_class):
    return block_class.__module__.startswith("mfprpa.hdl.")


def blocks_in(fragment):
    yield from (each for each in fragment.origins if is_ours(type(each)))
    for inner, *_ in fragment.subfragments:
        yield from blocks_in(inner)


def final_classes(base):
    """Return our subclasses of `base` that have no subclass of ours themselves."""
    below = [each for child in base.__subclasses__() for each in final_classes(child)]
    if below:
        return below
    return [base] if is_ours(base) else []


def section(docstring, title):
    """Return the entries of a section as (name, description), or none if there is no section."""
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)*)", inspect.cleandoc(docstring) + "\n", re.M)
    if not found:
        return []
    # A line that is indented further continues the entry above it.
    lines = re.sub(r"\n {5,}", " ", found[1]).splitlines()
    entries = (line.partition(":") for line in lines if line)
    return [(name.strip(), description.strip()) for name, _, description in entries]


def list_faults(noun, entries, real_names):
    """Yield a message for each name that is missing from `entries`, unknown or repeated."""
    listed = [name for name, _ in entries]
    yield from (f"{noun} {name} is not listed" for name in real_names if name not in listed)
    for name in dict.fromkeys(listed):
        if name not in real_names:
            yield f"{noun} {name} does not exist"
        if listed.count(name) > 1:
            yield f"{noun} {name} is listed twice"


def faults(docstring, parameter_names, flows):
    """Yield a message for each fault of a docstring. `flows` has each port's `In` or `Out`."""
    parameters, ports = section(docstring, "Parameters"), section(docstring, "Ports")
    yield from list_faults("parameter", parameters, parameter_names)
    yield from list_faults("port", ports, flows)
    for name, description in parameters:
        if not re.search(r"\w", description):
            yield f"parameter {name} has no description"
    for name, text in ports:
        direction, description = re.fullmatch(r"(\w*)(.*)", text).groups()
        if name in flows and direction != DIRECTIONS[flows[name]]:
            yield f"port {name} must start with {DIRECTIONS[flows[name]]}"
        if not re.search(r"\w", description):
            yield f"port {name} has no description"


def class_faults(block_class, blocks):
    """Return the faults of a class's own docstring, against the ports of any of its `blocks`."""
    flows = {name: port.flow for each in blocks for name, port in each.signature.members.items()}
    parameter_names = list(inspect.signature(block_class).parameters)
    return list(faults(block_class.__doc__ or "", parameter_names, flows))


def replayed_split():
    """Return a `Split` that has the port `late`, which only large cores would give it."""
    root = core_kind(DESIGNS[2]).view_timing.root
    return Split(replace(root, replayed=True))


def test_each_block_lists_its_parameters_and_ports():
    tops = [*map(Decoder, DESIGNS), Encoder(DESIGNS[0]), Bridge(BridgeLayout(DESIGNS[0]), 8, 1)]
    # These two are here for their optional ports.
    tops += [replayed_split(), Bridge(BridgeLayout(DESIGNS[5]), 8, 1)]
    by_class = defaultdict(list)
    for top in tops:
        for block in blocks_in(Fragment.get(top, None)):
            by_class[type(block)].append(block)
    assert set(by_class) == set(final_classes(wiring.Component)), "add a design that has the block"
    found = [
        f"{block_class.__name__}: {fault}"
        for block_class, blocks in by_class.items()
        for fault in class_faults(block_class, blocks)
    ]
    assert not found, "\n".join(found)


GOOD = """Counts the pulses on `tick`, up to `limit`, on `count`.

    Parameters:
        limit: The highest count.

    Ports:
        tick: In, 1 bit. High for one cycle
            to count: once.
        count: Out, a count. Valid a cycle after `tick`.

    Notes:
        other: This section is not checked.
    """


def faults_of_a_counter(docstring):
    return list(faults(docstring, ["limit"], {"tick": In, "count": Out}))


def test_a_complete_docstring_has_no_faults():
    assert faults_of_a_counter(GOOD) == []


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("Parameters:", "Args:", ["parameter limit is not listed"]),
        ("limit:", "most:", ["parameter limit is not listed", "parameter most does not exist"]),
        ("The highest count.", "", ["parameter limit has no description"]),
        ("Ports:", "Pins:", ["port tick is not listed", "port count is not listed"]),
        ("count: Out", "total: Out", ["port count is not listed", "port total does not exist"]),
        ("count: Out", "tick: In", ["port count is not listed", "port tick is listed twice"]),
        ("count: Out", "count: In", ["port count must start with Out"]),
        ("tick: In,", "tick: Input,", ["port tick must start with In"]),
        ("tick: In, ", "tick: ", ["port tick must start with In"]),
        (", a count. Valid a cycle after `tick`", "", ["port count has no description"]),
    ],
)
def test_each_fault_of_a_docstring_is_found(old, new, expected):
    assert GOOD.count(old) == 1
    assert faults_of_a_counter(GOOD.replace(old, new)) == expected


def test_a_block_is_checked_against_its_real_parameters_and_ports():
    class Undocumented:
        def __init__(self, optional):
            ports = {"i": In(1), "o": Out(1)} if optional else {"i": In(1)}
            self.signature = wiring.Signature(ports)

    assert class_faults(Undocumented, [Undocumented(True), Undocumented(False)]) == [
        "parameter optional is not listed",
        "port i is not listed",
        "port o is not listed",
    ]
