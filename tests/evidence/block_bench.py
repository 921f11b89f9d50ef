"""The cocotb bench of a single block. It runs inside the simulator and imports nothing of ours.

It applies one row of `job.json` each cycle, and records the outputs as the next edge sees them.
"""

import json
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer


@cocotb.test()
async def apply_vectors(dut: Any) -> None:
    job = json.loads(Path("job.json").read_text())
    seen: list[dict[str, str]] = []
    for row in job["rows"]:
        for port, value in row.items():
            getattr(dut, port).value = int(value, 16)
        if not seen and job["clocked"]:
            Clock(dut.clk, 10, "ns", impl="gpi").start(start_high=False)
        await Timer(1, "ns")
        seen.append({port: str(getattr(dut, port).value) for port in job["outputs"]})
        if job["clocked"]:
            await FallingEdge(dut.clk)
    Path("record.json").write_text(json.dumps(seen))
