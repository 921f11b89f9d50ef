"""Co-simulation: runs a core's Verilog under cocotb, and compares it with the model.

The bench plays "episodes". An episode is a run of frames that are all sent in one manner, such as
back to back, with random stalls, or cut short by a reset. The bench only drives the ports and
records them, and the record is judged afterwards, outside the simulator.

- `_cosimulate.py`: `cosimulate`, which joins all the steps below, and its result.
- `_episode.py`, `_stimuli.py` and `_framing.py`: episodes, and the choice of those to play.
- `_dut.py` and `_cycles.py`: the core under test, and the timing that it promises.
- `_simulation.py` and `_verilator.py`: compiling the Verilog, and running a bench on it.
- `_decoder_bench.py`: the bench, which runs inside the simulator.
- `_judge.py`: compares the bench's record with the model and with the promised timing.
- `_describe.py` and `_save_file.py`: the result in words, and a waveform's layout for GTKWave.
- `_periods.py`: measures the mean cycles a frame of a core that stops early.
"""

from ._cosimulate import (
    DEFAULT_EBN0,
    DEFAULT_FRAMES,
    MAX_FRAMES,
    CosimResult,
    checked_inputs,
    cosimulate,
    planned_episodes,
)
from ._cycles import Cycles, promised_cycles
from ._describe import cosim_facts, frame_facts, save_mismatch
from ._dut import DeviceUnderTest, manifest_beside
from ._episode import Episode
from ._judge import Verdict, compare_outputs, decode_episodes, episode_words
from ._periods import measure_periods
from ._simulation import Simulation, check_bench_folder, choose_simulator, find_program
from ._stimuli import Stimuli
from ._verilator import verilate
