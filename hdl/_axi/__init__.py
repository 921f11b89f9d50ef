"""The AXI4-Stream wrapper: the ports and buffers around a core, and the matching encoder.

- `_decoder.py`: `Decoder`, which joins all the parts below around a core, and its list of ports.
- `_framing.py`: how frames are marked off at the input port, and all that follows from that.
- `_intake.py` and `_framer.py`: the blocks that turn input beats into frames of LLRs.
- `_credits.py` and `_buffers.py`: the output buffer, and the count that keeps room in it.
- `_figures.py` and `_user.py`: the fields of `m_axis_tuser`.
- `_timing.py` and `_area.py`: the timing and the estimated area of wrapper and core together.
- `_encoder.py`: `Encoder`.
- `_streams.py`: the base class of both, which offers their ports as Amaranth streams too.
- `_stages.py`: the signals that a waveform viewer shows.
"""

from ._area import AreaEstimate, estimate_area, estimate_luts, timing
from ._decoder import Decoder, ports
from ._encoder import Encoder
from ._framing import input_framing
from ._stages import waveform_stages
from ._timing import coded_mbps, latencies_by_work, mean_period
from ._user import user_layout
