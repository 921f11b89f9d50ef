"""Co-simulation of the emitted Verilog against the model, with cocotb."""

from ._cosimulate import DEFAULT_EBN0, DEFAULT_FRAMES, MAX_FRAMES, CosimResult, cosimulate
from ._describe import cosim_facts, save_mismatch
from ._dut import DeviceUnderTest, manifest_beside, promised_cycles
from ._judge import Verdict, model_words
from ._simulation import Simulation, check_bench_folder, choose_simulator
from ._stimuli import Episode, Stimuli
from ._verilator import verilate
