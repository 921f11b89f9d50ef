"""An episode: a run of frames that the bench sends in one manner, starting on an idle core."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...hdl._package import Bytes, FrameSize, input_beats, sized_beats
from ...model._common import Bits, BlockCode, CoreOptions
from ...model._support import Json


@dataclass(frozen=True, kw_only=True)
class Episode:
    """Frames that are sent in one manner. With no stalls and no hold, they go back to back.

    Attributes:
        name: What reports call the episode.
        llrs: The frames as port bytes, shape `(frames, n)`, reduced by `as_seen` to what decides
            their results.
        ids: Each frame's ID.
        tlast: The `tlast` of each beat, shape `(frames, beats)`.
        lengths: For a core that realigns on `tlast`: the number of beats in which each frame is
            sent. If given, it takes the place of `tlast`.
        states_sizes: Whether each frame is sent with its k and length, since the core takes those.
        sizes: With `states_sizes`, each frame's size, in place of `tlast` and `lengths`. None sends
            every frame at the code's own size.
        sent: The codewords behind the LLRs, shape `(frames, n)`, if there are any.
        stall_seed: The seed of random stalls on both ports, or None for no such stalls.
        hold: The cycles for which the output is stalled at the start.
        reset_after: The cycles after which a reset cuts the episode short, or None for no reset.
        reset_overlap: The cycles for which the core is in reset while the first beat is offered.
        quiet: The cycles of silence at the end, in which nothing more may come out.
    """

    name: str
    llrs: Bytes
    ids: list[int]
    tlast: NDArray[np.bool_]
    lengths: list[int] | None = None
    states_sizes: bool = False
    sizes: list[FrameSize] | None = None
    sent: Bits | None = None
    stall_seed: int | None = None
    hold: int = 0
    reset_after: int | None = None
    reset_overlap: int = 0
    quiet: int = 0

    @property
    def framing_errors(self) -> NDArray[np.bool_]:
        """Whether each frame has a wrong `tlast` or a wrong number of beats."""
        if self.lengths is not None:
            return np.not_equal(self.lengths, self.tlast.shape[1])
        return self.tlast[:, :-1].any(axis=1) | ~self.tlast[:, -1]

    @property
    def unstalled(self) -> bool:
        """Whether frames of the full size come back to back, and their results leave at once."""
        return self.stall_seed is None and not self.hold and not self.lengths and not self.sizes

    def to_job(self, code: BlockCode, options: CoreOptions) -> Json:
        """Return the episode as the plain JSON values that `_decoder_bench.py` plays."""
        keys = ("stall_seed", "hold", "reset_after", "reset_overlap")
        manner = {key: vars(self)[key] for key in keys}
        packets = self._any_packets(code, options)
        return manner | {"packets": packets, "frames": len(self.llrs), "quiet": self.quiet}

    def beats(self, code: BlockCode, options: CoreOptions) -> list[dict[str, int]]:
        """Return the episode's input beats in order, each as values by port name."""
        beats, width = [], input_beats(options, self.llrs[0]).shape[-1]
        for text, sidebands in self._any_packets(code, options):
            data = bytes.fromhex(text)
            for start in range(0, len(data), width):
                lanes = slice(start, start + width)
                beat = {
                    name: value if isinstance(value, int) else value[start]
                    for name, value in sidebands.items()
                }
                keep = sidebands.get("tkeep", ())[lanes]
                beat["tkeep"] = sum(bit << lane for lane, bit in enumerate(keep))
                beat["tdata"] = int.from_bytes(data[lanes], "little")
                beats.append(beat | {"tlast": int(lanes.stop == len(data))})
        return beats

    def _any_packets(self, code: BlockCode, options: CoreOptions) -> list[tuple[str, Json]]:
        """Return the packets to send, each as its bytes in hexadecimal and its other signals.

        Each other signal has one value for the packet, or a list with a value for each byte.
        cocotbext-axi raises `tlast` where a packet ends.
        """
        return self._sized(code, options) if self.states_sizes else self._packets(options)

    def _packets(self, options: CoreOptions) -> list[tuple[str, Json]]:
        """Return the packets for a core whose frames have one size."""
        lengths = self.lengths or [options.beats] * len(self.llrs)
        frames = [input_beats(options, *each) for each in zip(self.llrs, lengths, strict=True)]
        data, size = np.concatenate(frames), frames[0].size
        # The number of beats up to the end of each packet. With a wrong `tlast`, packets and frames
        # end in different places.
        ends = np.cumsum(lengths) if self.lengths else np.flatnonzero(self.tlast) + 1
        packets = []
        for index, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
            first, last = (beat * data.shape[1] for beat in (start, end))
            ids = self.ids[index if self.lengths else first // size]
            if not self.lengths and first // size != (last - 1) // size:
                # The packet spans several frames, so each byte takes the ID of its own frame.
                ids = [self.ids[byte // size] for byte in range(first, last)]
            packets.append((data[start:end].tobytes().hex(), {"tid": ids}))
        return packets

    def _sized(self, code: BlockCode, options: CoreOptions) -> list[tuple[str, Json]]:
        """Return the packets for a core that takes k and the length with each frame."""
        packets, lanes = [], range(options.llrs_per_beat)
        sizes = self.sizes or [FrameSize(code.k, code.n)] * len(self.llrs)
        for llrs, size, identity in zip(self.llrs, sizes, self.ids, strict=True):
            beats = sized_beats(code, options, llrs, size)
            data = b"".join(beat["tdata"].to_bytes(len(lanes), "little") for beat in beats)
            keep = [beat["tkeep"] >> lane & 1 for beat in beats for lane in lanes]
            user = [beat["tuser"] for beat in beats for _ in lanes]
            packets.append((data.hex(), {"tid": identity, "tkeep": keep, "tuser": user}))
        return packets
