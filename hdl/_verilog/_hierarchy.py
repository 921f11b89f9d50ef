"""A component and those inside it as RTLIL modules, each with the ports of its signature.

Given a whole design, Amaranth gives a module one numbered port for each run of nets that crosses
its edge. So each component is converted alone, and is an `Instance` in its parent. Components must
therefore meet only through their ports.
"""

import gc
from typing import Any

from amaranth.back import rtlil  # pyright: ignore[reportAttributeAccessIssue]
from amaranth.hdl import ClockDomain, Elaboratable, Fragment, Instance, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In

from ._names import unreserved

_Ports = dict[str, tuple[wiring.Flow, Any]]


class _WithPorts(Elaboratable):
    """A `fragment` with a flat signature of `ports`, from which Amaranth takes their directions."""

    def __init__(self, fragment: Fragment, ports: _Ports) -> None:
        self._fragment = fragment
        self.signature = wiring.Signature({name: flow(len(x)) for name, (flow, x) in ports.items()})
        for name, (_, signal) in ports.items():
            setattr(self, name, signal)

    def elaborate(self, platform: object) -> Fragment:
        return self._fragment


def rtlil_modules(component: wiring.Component, name: str) -> list[str]:
    """The module `name`, and then those of its submodules as `name__path`."""
    # Amaranth keeps nearly every object that it makes, so the collector would only waste time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _modules(Fragment.get(component, None), name, separator="__")
    finally:
        if collecting:
            gc.enable()


def _modules(fragment: Any, name: str, separator: str = "_") -> list[str]:
    """`separator` joins a port's path. The top keeps Amaranth's own, as in `i__valid`."""
    sync: Any = ClockDomain("sync")
    fragment.add_domains(sync)
    clocking: _Ports = {"clk": (In, sync.clk), "rst": (In, sync.rst)}
    inner_modules = []
    for index, (inner, instance, source) in enumerate(fragment.subfragments):
        assert instance, f"{name} has a submodule without a name"
        if isinstance(block := inner.origins[0], Memory):
            for kind, group in (("read", block.read_ports), ("write", block.write_ports)):
                for number, port in enumerate(group):
                    _name_wires(fragment, f"{instance}_{kind}{number or ''}", _ports(port))
            continue
        inner_modules += _modules(inner, f"{name}__{instance}")
        _name_wires(fragment, instance, ports := _ports(block))
        ports |= clocking
        wires = [("i" if flow == In else "o", port, x) for port, (flow, x) in ports.items()]
        fragment.subfragments[index] = Instance(f"{name}__{instance}", *wires), instance, source
    ports = clocking | _ports(fragment.origins[0], separator)
    for port, (_, signal) in ports.items():
        signal.name = port
    alone = _WithPorts(fragment, ports)
    return [rtlil.convert(alone, name=name, emit_src=False), *inner_modules]


def _ports(interface: Any, separator: str = "_") -> _Ports:
    """Those that have bits."""
    return {
        unreserved(separator.join(map(str, path))): (member.flow, Value.cast(value))
        for path, member, value in interface.signature.flatten(interface)
        if len(Value.cast(value))
    }


def _name_wires(fragment: Any, instance: str, ports: _Ports) -> None:
    """The wire at a port is `instance_port`, unless it is an input whose driver has a name.

    A wire takes the first name that a statement gives it, and these statements come last.
    """
    for port, (flow, signal) in ports.items():
        name = f"{instance}_{port}"
        signal.name, last = ("", name) if flow == In else (name, "")
        fragment.add_statements("comb", Signal(signal.shape(), name=last).eq(signal))
