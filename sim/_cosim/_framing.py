"""The stimuli that depend on how a core finds the end of a frame.

There is a class here for each way of framing in `hdl/_axi/_framing.py`, under the same name.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...hdl._axi import input_framing
from ...hdl._package import FrameSize, sizes_out_of_range
from ...model import Design
from ...model._common import CoreOptions
from ...model._design import FrameSizes
from ...model._support import Json


@dataclass(frozen=True)
class FramingStimuli:
    """The stimuli for a core that counts beats, and the base of those for the other ways.

    Attributes:
        options: The core's options.
        accepted: The sizes of frame that the core accepts.
        random: The generator that all the stimuli of a run share.
    """

    options: CoreOptions
    accepted: FrameSizes
    random: np.random.Generator

    episode_name: ClassVar[str] = "wrong tlast"
    """The name of the episode that tests the framing."""
    least_frames: ClassVar[int] = 4
    """The frames that this episode needs."""
    one_frame_in: ClassVar[int] = 20
    """This episode also gets one in so many of the frames that a run has to spare."""

    def sizes(self, frames: int) -> list[FrameSize] | None:
        """Return a size for each of so many frames, or None if frames have only the code's size."""
        return None

    def manner(self, frames: int) -> Json:
        """Return the fields of the `Episode` that tests the framing with so many frames.

        Here `tlast` is missing, early or both in some frames, among good ones. The last is good.
        """
        tlast = np.zeros((frames, self.options.beats), bool)
        for index, row in enumerate(tlast[::-1]):
            fault = ("none", "missing", "none", "early", "moved", "random")[index % 6]
            row[-1] = fault in ("none", "early")
            if fault in ("early", "moved") and len(row) > 1:
                row[self.random.integers(len(row) - 1)] = True
            if fault == "random":
                row[:] = self.random.random(len(row)) < 0.5
        return {"tlast": tlast}


class TlastStimuli(FramingStimuli):
    """The stimuli for a core that realigns on `tlast`: frames with too few or too many beats."""

    episode_name = "lost and extra beats"

    def manner(self, frames: int) -> Json:
        beats = self.options.beats
        drawn = self.random.integers(1, 2 * beats + 2, frames).tolist()
        planned = [beats, beats + 1, beats, max(1, beats - 1), 2 * beats]
        # Every sixth length is random. The list runs backwards, so that the last frame is good.
        lengths = [[*planned, drawn[index]][index % 6] for index in reversed(range(frames))]
        return {"lengths": lengths}


class _SizedStimuli(FramingStimuli):
    """The stimuli for a core that takes k and the length with each frame."""

    episode_name = "frames of every size"
    least_frames = 16
    one_frame_in = 3

    def sizes(self, frames: int) -> list[FrameSize]:
        """Return sizes of any k and length, often at a limit. Every third is out of range."""
        random, code, sizes = self.random, self.accepted.code, []
        faults = sizes_out_of_range(code, self.options.llrs_per_beat)
        start = int(random.integers(len(faults)))
        for index in range(frames):
            k = int(random.integers(1, code.k + 1))
            least = self.accepted.lengths(k).start
            length = random.choice([least, code.n, *random.integers(least, code.n + 1, 3)])
            wrong = faults[(start + index // 3) % len(faults)]
            sizes.append(wrong if index % 3 == 1 else FrameSize(k, int(length)))
        return sizes

    def manner(self, frames: int) -> Json:
        return {"sizes": self.sizes(frames)}


_BY_FRAMING = {"count": FramingStimuli, "tlast": TlastStimuli, "sized": _SizedStimuli}


def framing_stimuli(design: Design, random: np.random.Generator) -> FramingStimuli:
    """Return the stimuli for the way of framing that `design` has, which draw from `random`."""
    framing = input_framing(design)
    return _BY_FRAMING[framing.name](design.core, framing.sizes, random)
