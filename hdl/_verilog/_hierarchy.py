"""Converts each component of a design to an RTLIL module that has the ports of its signature.

If Amaranth converts a whole design at once, it gives an inner module one numbered port for each run
of nets that crosses the module's edge, which is unreadable. So each component is converted alone
here, and appears in its parent as an `Instance`. Components must therefore share signals only
through their ports.
"""

import gc
from typing import Any

from amaranth.back import rtlil  # pyright: ignore[reportAttributeAccessIssue]
from amaranth.hdl import ClockDomain, Elaboratable, Fragment, Instance, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In

from ._names import unreserved

# Each port's direction and signal, by the port's name in Verilog.
_Ports = dict[str, tuple[wiring.Flow, Any]]


class _WithPorts(Elaboratable):
    """Gives a `fragment` a flat signature, which is how Amaranth learns its ports' directions."""

    def __init__(self, fragment: Fragment, ports: _Ports) -> None:
        self._fragment = fragment
        self.signature = wiring.Signature({name: flow(len(x)) for name, (flow, x) in ports.items()})
        for name, (_, signal) in ports.items():
            setattr(self, name, signal)

    def elaborate(self, platform: object) -> Fragment:
        return self._fragment


def rtlil_modules(component: wiring.Component, name: str) -> list[str]:
    """Return the RTLIL of the module `name`, then that of each inner module as `name__path`."""
    # Amaranth keeps nearly every object that it makes, so collecting garbage only wastes time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _modules(Fragment.get(component, None), name, separator="__")
    finally:
        if collecting:
            gc.enable()


def _modules(fragment: Any, name: str, separator: str = "_") -> list[str]:
    """Return the RTLIL of `fragment` as the module `name`, then that of the modules inside it.

    `separator` joins the parts of a nested port's name. An inner module has `i_valid`, while the
    top module keeps Amaranth's own form, `i__valid`.
    """
    sync: Any = ClockDomain("sync")
    fragment.add_domains(sync)
    clocking: _Ports = {"clk": (In, sync.clk), "rst": (In, sync.rst)}
    inner_modules = []
    for index, (inner, instance, source) in enumerate(fragment.subfragments):
        assert instance, f"{name} has a submodule without a name"
        block = inner.origins[0]
        if isinstance(block, Memory):
            # A memory stays inside its parent's module. Only the wires at its ports are named.
            for access, group in (("read", block.read_ports), ("write", block.write_ports)):
                for number, port in enumerate(group):
                    _name_wires(fragment, f"{instance}_{access}{number or ''}", _ports(port))
            continue
        inner_modules += _modules(inner, f"{name}__{instance}")
        ports = _ports(block)
        _name_wires(fragment, instance, ports)
        ports |= clocking
        wires = [("i" if flow == In else "o", port, x) for port, (flow, x) in ports.items()]
        fragment.subfragments[index] = Instance(f"{name}__{instance}", *wires), instance, source
    ports = clocking | _ports(fragment.origins[0], separator)
    for port, (_, signal) in ports.items():
        signal.name = port
    alone = _WithPorts(fragment, ports)
    return [rtlil.convert(alone, name=name, emit_src=False), *inner_modules]


def _ports(interface: Any, separator: str = "_") -> _Ports:
    """Return the ports of `interface` by flat name, leaving out any of zero width."""
    return {
        unreserved(separator.join(map(str, path))): (member.flow, Value.cast(value))
        for path, member, value in interface.signature.flatten(interface)
        if len(Value.cast(value))
    }


def _name_wires(fragment: Any, instance: str, ports: _Ports) -> None:
    """Name the wire at each port of an instance `INSTANCE_PORT`, in the parent `fragment`.

    The wire at an input keeps the name of the signal that drives it, if that signal has one. This
    works because a wire takes the first name that a statement gives it, and the statements that
    are added here come last.
    """
    for port, (flow, signal) in ports.items():
        name = f"{instance}_{port}"
        signal.name, alias = ("", name) if flow == In else (name, "")
        fragment.add_statements("comb", Signal(signal.shape(), name=alias).eq(signal))
