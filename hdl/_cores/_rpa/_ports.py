"""The bundles of ports between a level's scheduler, its data path and early exit.

Each class describes a bundle and types its members. The function below it makes the signature.
"""

from amaranth.hdl import Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import WordPort, word_port


class SlotPort(wiring.PureInterface):
    """The scheduler's order to the data path to run one iteration.

    Attributes:
        begin: High for one cycle when a job takes a time slot.
        job: Valid with `begin`. Its field `slot` is an index into `Level.slots`, and `base` is the
            ROM address of the first step of the job's schedule.
    """

    begin: Signal
    job: data.View


def slot_port(job: data.Layout) -> wiring.Signature:
    """Return the signature of a `SlotPort`, as the scheduler sees it."""
    return wiring.Signature({"begin": Out(1), "job": Out(job)})


class DecisionPort(WordPort):
    """A `WordPort` for the hard decision of an iteration.

    Attributes:
        final: Valid with the word. High if the iteration was its job's last.
    """

    final: Signal


def decision_port(n: int) -> wiring.Signature:
    """Return the signature of a `DecisionPort` of `n` bits, as the data path sees it."""
    return wiring.Signature({**word_port(n).members, "final": Out(1)})


class ExitPort(wiring.PureInterface):
    """The link between the scheduler and `EarlyExit`.

    A *tag* is the number by which `EarlyExit` knows a job. A *verdict* says whether the hard
    decision of an iteration was a codeword, so that the job is finished.

    Attributes:
        starts: From the scheduler. High for one cycle when a job starts.
        tag: To the scheduler. The tag that the next job to start will get.
        begins: From the scheduler. High for one cycle when a job begins a time slot.
        slot_tag: From the scheduler. That job's tag, valid with `begins`.
        judged: To the scheduler. High while at least one verdict waits.
        leaves: To the scheduler. The oldest waiting verdict: high if its job is finished.
        taken: From the scheduler. High for one cycle to remove the oldest verdict.
    """

    starts: Signal
    tag: Signal
    begins: Signal
    slot_tag: Signal
    judged: Signal
    leaves: Signal
    taken: Signal


def exit_port(tag_bits: int) -> wiring.Signature:
    """Return the signature of an `ExitPort`, as the scheduler sees it."""
    return wiring.Signature(
        {
            "starts": Out(1),
            "begins": Out(1),
            "taken": Out(1),
            "judged": In(1),
            "leaves": In(1),
            "tag": In(tag_bits),
            "slot_tag": Out(tag_bits),
        }
    )
