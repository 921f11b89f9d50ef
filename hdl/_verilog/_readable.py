"""Names from the source on every module's ports and registers.

Amaranth flattens a design into nets, and gives a module one numbered port for each run of nets
that crosses its edge. Here those nets are grouped again by the signals that carry them.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from amaranth import tracer
from amaranth.hdl import Value, _ir, _nir  # pyright: ignore[reportAttributeAccessIssue]
from amaranth.lib import wiring

from ._names import RESERVED
from ._signal_names import variable_name

_LOCK = threading.RLock()
_compute_ports = _ir._compute_ports  # pyright: ignore[reportAttributeAccessIssue]
_assign_names = _ir.Design._assign_names  # pyright: ignore[reportAttributeAccessIssue]


@contextmanager
def readable_names() -> Iterator[None]:
    with (
        _LOCK,
        patch.object(tracer, "get_var_name", variable_name),
        patch.object(_ir, "_add_name", _add_name),
        patch.object(_ir.Design, "_assign_names", _name_signals),
        patch.object(_ir, "_compute_ports", _name_ports),
    ):
        yield


def _add_name(taken: set[str], name: str) -> str:
    """A free identifier that needs no escaping."""
    stem = name.replace("$", "").replace("__", "_")
    candidate, number = stem + "_" * (stem in RESERVED), 1
    while candidate in taken:
        number += 1
        candidate = f"{stem}_{number}"
    taken.add(candidate)
    return candidate


def _name_signals(design: Any, fragment: Any, hierarchy: tuple[str, ...]) -> None:
    """A component's ports keep their names, and its parent knows them as `instance_port`."""
    known = design.fragments[fragment]
    # Lint tools object to a signal that has the name of its own instance.
    known.assigned_names |= set(hierarchy[1:][-1:])
    owners = [(inner, f"{name}_") for inner, name, _ in fragment.subfragments if name]
    for owner, prefix in [(fragment, "")] * (len(hierarchy) > 1) + owners:
        component = (owner.origins or [None])[0]
        if isinstance(component, wiring.Component):
            for _, _, port in component.signature.flatten(component):
                if (signal := Value.cast(port)) in known.used_signals and len(signal):
                    name = _add_name(known.assigned_names, prefix + getattr(signal, "name", ""))
                    known.signal_names[signal] = name
    _assign_names(design, fragment, hierarchy)


def _name_ports(netlist: Any) -> None:
    _compute_ports(netlist)
    for signal, fields in netlist.signal_fields.items():
        # A wire for each field of each signal would only be dropped again.
        netlist.signal_fields[signal] = {(): fields[()]}
    for index in netlist.modules[0].submodules:
        _regroup(netlist, netlist.modules[index])


def _regroup(netlist: Any, module: Any) -> None:
    flows = {net: flow for value, flow in module.ports.values() for net in value}
    outside = netlist.modules[module.parent].signal_names
    taken = {*module.signal_names.values()}
    taken |= {netlist.modules[index].name[-1] for index in module.submodules}
    ports = {}

    def add(name: str, nets: list[Any]) -> None:
        ports[name] = _nir.Value(nets), flows[nets[0]]
        for net in nets:
            del flows[net]

    # The signals that the parent knows too are the component's own ports.
    signals = sorted(module.signal_names.items(), key=lambda item: item[0] not in outside)
    for signal, name in signals:
        value = netlist.signals[signal]
        crossing = [net for net in dict.fromkeys(value) if net in flows]
        crossing = [net for net in crossing if flows[net] == flows[crossing[0]]]
        if crossing:
            add(name if len(crossing) == len(value) else _add_name(taken, f"{name}_bits"), crossing)
    # What is left only passes through, under the name that it has further in.
    for index in module.submodules:
        _regroup(netlist, inner := netlist.modules[index])
        for name, (value, _) in inner.ports.items():
            if crossing := [net for net in value if net in flows]:
                add(_add_name(taken, f"{inner.name[-1]}_{name}"), crossing)
    for value, _ in module.ports.values():
        if crossing := [net for net in value if net in flows]:
            add(_add_name(taken, "link"), crossing)
    module.ports = ports
