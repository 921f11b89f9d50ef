"""A co-simulation's result in words, and its first wrong frame as a file."""

from pathlib import Path

from ...hdl import timing
from ...model import Design, InputError
from ...model._support import check_replaceable, starting_with, write_whole
from ._cosimulate import DEFAULT_EBN0, CosimResult
from ._judge import Mismatch
from ._stimuli import NOISY


def cosim_facts(result: CosimResult, ebn0: float = DEFAULT_EBN0) -> dict[str, str]:
    """Return the rows that describe `result`, as text by label. The noisy frames had `ebn0` dB."""
    rows = {
        "design": str(result.design),
        "simulator": result.simulator.title(),
        **frame_facts(result.stimuli, result.mismatches),
    }
    promised = timing(result.design)
    varies = not promised.fixed
    if result.latency_cycles is not None:
        which = " (of the first frame)" if varies else ""
        rows["latency"] = f"{result.latency_cycles:,} cycles" + which
    if result.cycles_per_frame is not None:
        noisy = result.stimuli.get(NOISY)
        among = f"{noisy:,} frames at {ebn0:g} dB" if noisy else "the input"
        mean = f" (mean of {among}; {promised.worst_cycles_per_frame:,} at worst)"
        rows["cycles a frame"] = f"{result.cycles_per_frame:,}" + (mean if varies else "")
    rows["result"] = "FAILED" if result.failure else "the Verilog equals the model"
    return rows


def frame_facts(stimuli: dict[str, int], mismatches: int) -> dict[str, str]:
    """Return the rows for frames and mismatches. `stimuli` counts the frames by their episode."""
    shares = ", ".join(f"{count:,} {name}" for name, count in stimuli.items())
    return {
        "frames": f"{sum(stimuli.values()):,}" + (f" ({shares})" if shares else ""),
        "mismatches": f"{mismatches:,}",
    }


def save_mismatch(mismatch: Mismatch, design: Design, folder: Path) -> str:
    """Write a wrong frame's LLRs into `folder`, as a file that `cosim --input` can send again.

    Returns:
        A line for the user that says how to send the frame, or why it was not saved.
    """
    path = folder / "mfprpa-mismatch.txt"
    notes = [repr(design), mismatch, f"model   {mismatch.expected}", f"Verilog {mismatch.got}"]
    text = "".join(f"# {note}\n" for note in notes) + " ".join(map(str, mismatch.llrs)) + "\n"
    try:
        check_replaceable(path, starting_with(r"# Design\(.*\n\s*# frame \d"), force=False)
        write_whole(path, text)
    except InputError as error:
        return f"the frame was not saved ({error}); name a folder with -o"
    flags = "--raw --input"
    if mismatch.k is not None:
        flags = f"-k {mismatch.k} --length {len(mismatch.llrs)} {flags}"
    return f"the frame is saved in {path}; to send it alone, add {flags} with that file"
