"""The bundles of ports between the scheduler, the data path and early exit."""

from amaranth.hdl import Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import WordPort, word_port


class SlotPort(wiring.PureInterface):
    """`begin` is high for one cycle as a `job` takes a slot."""

    begin: Signal
    job: data.View


def slot_port(job: data.Layout) -> wiring.Signature:
    return wiring.Signature({"begin": Out(1), "job": Out(job)})


class DecisionPort(WordPort):
    """The hard decision of an iteration. `final` marks a job's last."""

    final: Signal


def decision_port(n: int) -> wiring.Signature:
    return wiring.Signature({**word_port(n).members, "final": Out(1)})


class ExitPort(wiring.PureInterface):
    """A job gets `tag` as it `starts`, and shows it as `slot_tag` whenever it `begins` a slot.

    `judged` says that a verdict waits, `leaves` that it ends its job, and `taken` takes it.
    """

    starts: Signal
    tag: Signal
    begins: Signal
    slot_tag: Signal
    judged: Signal
    leaves: Signal
    taken: Signal


def exit_port(tag_bits: int) -> wiring.Signature:
    flags = dict.fromkeys(("starts", "begins", "taken"), Out(1)) | {
        "judged": In(1),
        "leaves": In(1),
    }
    return wiring.Signature(flags | {"tag": In(tag_bits), "slot_tag": Out(tag_bits)})
