"""The fields of `m_axis_tuser` beyond the two flags: a word's quality, and whether one was sent."""

from amaranth.hdl import Module
from amaranth.lib import stream

from ...model import Design
from ...model._detection import detection_of
from .._blocks import Detector
from .._cores import AnyCore, Pulse, core_kind
from .._lib import delayed, delayed_flag
from ._buffers import OutputBuffer
from ._framing import input_framing
from ._intake import Intake


def figure_queues(
    m: Module, design: Design, capacity: int, intake: Intake, core: AnyCore
) -> list[stream.Interface]:
    """Add the logic for the quality figures and the `detected` bit, as far as `design` has them.

    These are ready later than the word. Each gets a queue of its own, so that the word need not
    wait for them in a delay line.

    Args:
        m: The wrapper's module.
        design: The design.
        capacity: The most frames that may be in flight.
        intake: The block that gives the arriving LLRs.
        core: The core.

    Returns:
        The output of each queue, in the order of `user_layout`.
    """
    detection, kind = detection_of(design), core_kind(design)
    if not design.quality and not detection:
        return []
    spacing = input_framing(design).result_spacing(kind)

    def queue(name: str, figure: Pulse) -> stream.Interface:
        buffer = OutputBuffer(len(figure.value), capacity, spacing)
        m.submodules[f"{name}_buffer"] = buffer
        m.d.comb += [buffer.push.eq(figure.valid), buffer.pushed.eq(figure.value)]
        return buffer.o

    arrived = delayed_flag(m, intake.o.taken, 1, "arrived")
    quality, correlation = kind.adapter.add_figures(m, core, intake.o, arrived, capacity)
    queues = [queue("quality", quality)] if quality else []
    if not detection:
        return queues

    detector = Detector(detection, design.core.depth, design.llrs_per_beat, capacity, spacing)
    m.submodules.detector = detector
    # The detector must have summed a frame's energy before the frame's correlation comes.
    assert correlation and detector.lead < kind.least_latency + kind.adapter.correlation_latency
    m.d.comb += [detector.push.eq(arrived), detector.llrs.eq(intake.o.llrs)]
    m.d.comb += detector.last.eq(delayed_flag(m, intake.o.start, 1, "ended"))
    m.d.comb += [detector.valid.eq(correlation.valid), detector.correlation.eq(correlation.value)]
    for name, value in intake.stated_size.items():
        m.d.comb += getattr(detector, name).eq(delayed(m, value, 1, name))
    return [*queues, queue("verdict", Pulse(detector.done, detector.detected))]
