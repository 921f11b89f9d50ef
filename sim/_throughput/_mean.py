"""The mean work and cycles a frame over noisy frames, predicted from the work of the model."""

from dataclasses import dataclass, field
from functools import lru_cache

from ...hdl import SynthResult, timing
from ...hdl._axi import coded_mbps, mean_period
from ...model import Design
from ...model._common import BLOCK
from ...model._support import Json
from .._link import Channel, ebn0_of, run_trials

# A rare hard frame holds many others up, so a steady mean needs this many frames. A slow decoder
# gets fewer, to keep its total work within the second limit.
_MOST_FRAMES = 20_000
_MOST_WORK = 2**31


@dataclass(frozen=True, kw_only=True)
class MeanPeriod:
    """A core's mean cycles a frame, on noisy frames that are sent back to back.

    Attributes:
        design: The core's design.
        ebn0: The Eb/N0 of the frames, in dB.
        cycles: The mean cycles a frame.
        frames: The number of frames behind the mean. It is 0 for a core with fixed timing.
        simulated: Whether the mean was measured on the Verilog, rather than predicted.
    """

    design: Design
    ebn0: float
    cycles: float
    frames: int = 0
    simulated: bool = False

    def to_json(self, built: SynthResult | None = None) -> Json:
        """Return the figures as plain JSON values.

        Args:
            built: The synthesised core, if the throughput is wanted too. The throughput is None
                unless that core was routed.
        """
        figures: Json = {"ebn0": self.ebn0, "mean_frames": self.frames}
        figures["mean_cycles_per_frame"] = round(self.cycles, 3)
        figures["worst_cycles_per_frame"] = timing(self.design).worst_cycles_per_frame
        if built is None:
            return figures
        mbps = built.fmax_mhz and coded_mbps(self.design, self.cycles, built.fmax_mhz)
        per_klut = mbps and round(mbps * 1000 / max(built.luts, 1), 4)
        return figures | {
            "mean_coded_mbps": mbps and round(mbps, 4),
            "mean_mbps_per_klut": per_klut,
        }

    def facts(self, built: SynthResult | None = None) -> dict[str, str]:
        """Return the figures of `to_json` as text by label. Empty for a core with fixed timing."""
        if not self.frames:
            return {}
        figures = self.to_json(built)
        source = "the Verilog on" if self.simulated else "predicted from"
        rows = {
            f"mean at {self.ebn0:g} dB": f"{self.cycles:,.2f} cycles a frame ({source} "
            f"{self.frames:,} frames); {figures['worst_cycles_per_frame']:,} at worst"
        }
        if mbps := figures.get("mean_coded_mbps"):
            worst = mbps * self.cycles / figures["worst_cycles_per_frame"]
            rows["mean throughput"] = (
                f"{mbps:,.2f} Mb/s coded, {figures['mean_mbps_per_klut']:,.2f} per thousand LUTs; "
                f"{worst:,.2f} Mb/s at worst"
            )
        return rows


@dataclass(frozen=True)
class _Decoder:
    """A cache key under which designs are equal if they differ only in their cores' options."""

    key: str
    design: Design = field(compare=False)


@lru_cache(maxsize=64)
def _sampled_fods(decoder: _Decoder, channel: Channel) -> list[int]:
    """Return the first-order decodings that the model needs for each of a sample of frames."""
    design = decoder.design
    frames = min(_MOST_FRAMES, max(BLOCK, _MOST_WORK // max(1, design.algorithm.usual_work)))
    return run_trials(design, channel, seed=0, first=0, count=frames).fods.tolist()


def _as_channel(where: Channel | float) -> Channel:
    """Return `where` as a channel. A number stands for AWGN at that Eb/N0."""
    return where if isinstance(where, Channel) else Channel(snr_db=where)


def mean_work_share(design: Design, where: Channel | float) -> float:
    """Return the mean work of a noisy frame, as a share of the work with no early stop.

    Args:
        design: The design.
        where: The channel, or the Eb/N0 in dB of an AWGN channel.
    """
    if not (design.algorithm.stops_early and design.fods):
        return 1
    fods = _sampled_fods(_Decoder(design.key, design), _as_channel(where))
    return sum(fods) / len(fods) / design.fods


def predict_period(design: Design, where: Channel | float) -> MeanPeriod:
    """Predict a core's mean cycles a frame from the model's work, without simulating its Verilog.

    Args:
        design: The core's design.
        where: The channel, or the Eb/N0 in dB of an AWGN channel.

    Raises:
        InputError: If the design has no core.
    """
    channel = _as_channel(where)
    ebn0 = ebn0_of(channel, design.k, design.n)
    if (times := timing(design)).fixed:
        return MeanPeriod(design=design, ebn0=ebn0, cycles=times.cycles_per_frame)
    fods = _sampled_fods(_Decoder(design.key, design), channel)
    return MeanPeriod(design=design, ebn0=ebn0, cycles=mean_period(design, fods), frames=len(fods))
