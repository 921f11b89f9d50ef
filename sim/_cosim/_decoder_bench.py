"""The cocotb bench of the whole decoder. It runs inside the simulator and imports nothing of ours.

The bench plays the episodes of `job.json` through cocotbext-axi, checks the stream rules, and
writes `record.json`. That file has the first `fault`, if any, and for each of the `episodes`:

- `start`: the number of the rising clock edge at which the episode began.
- `accepted`: the edge that took its first input beat.
- `entered`: the edges that took a beat with `tlast`, if the job asks for them.
- `offered`: the edge at which each output beat was first valid.
- `outputs`: each output beat, as `tdata` in hexadecimal, `tuser` and `tid`.
"""

import json
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, FallingEdge, First, RisingEdge, Timer, ValueChange
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

Json = dict[str, Any]
PERIOD_NS = 10


def next_edge() -> int:
    """Return the number of the coming rising edge. The bench acts and looks between such edges."""
    return int(get_sim_time("ns")) // PERIOD_NS + 1


def cycles(count: int) -> Timer:
    """Return a trigger that fires after `count` clock cycles."""
    return Timer(count * PERIOD_NS, "ns")


async def before_edge() -> None:
    """Wait until 2 ns before a rising edge, the moment in each cycle at which episodes act.

    By then the watchers have looked at the ports, which they do at the falling edge.
    """
    if wait := (PERIOD_NS - 2 - int(get_sim_time("ns"))) % PERIOD_NS:
        await Timer(wait, "ns")


class Bench:
    """The drivers and the watchers of one core, and all that they have recorded.

    Args:
        dut: cocotb's handle of the top module.
        job: The contents of `job.json`.
    """

    def __init__(self, dut: Any, job: Json) -> None:
        self.dut, self.job = dut, job
        self.fault: str | None = None
        self.records: list[Json] = []
        self.record: Json = {"entered": [], "offered": [], "outputs": []}
        self.news = Event()
        self.received = 0
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk)
        outputs = AxiStreamBus.from_prefix(dut, "m_axis")
        self.sink = AxiStreamSink(outputs, dut.clk, dut.rst, byte_lanes=1)

    def fail(self, fault: str) -> None:
        """Record `fault` unless there is one already, and stop the run."""
        self.fault = self.fault or f"{fault} (cycle {next_edge()})"
        # The drivers raise an error when they meet an X, so stop them first.
        self.source.assert_reset(True)
        self.sink.assert_reset(True)
        self.news.set()

    async def reset(self) -> None:
        """Reset the core and the source for one cycle. Beats that were not yet sent are dropped."""
        self.source.clear()
        self.source.assert_reset(True)
        await self.reset_core(1)
        self.source.assert_reset(self.fault is not None)

    async def reset_core(self, count: int) -> None:
        """Hold the core alone in reset for `count` cycles. The source may be sending meanwhile."""
        self.dut.rst.value = 1
        for _ in range(count):
            await cycles(1)
            for name in ("s_axis_tready", "m_axis_tvalid"):
                if not getattr(self.dut, name).value.is_resolvable:
                    self.fail(f"{name} is X after reset")
            if self.job["ready_low_in_reset"] and self.dut.s_axis_tready.value == 1:
                self.fail("s_axis_tready is high in reset")
        self.dut.rst.value = 0

    async def watch_ready(self) -> None:
        """Fail if `s_axis_tready` is ever X."""
        while self.dut.s_axis_tready.value.is_resolvable:
            await ValueChange(self.dut.s_axis_tready)
            await FallingEdge(self.dut.clk)
        self.fail("s_axis_tready is X")

    async def watch_output(self) -> None:
        """Record when each output beat is first offered, and check the stream rules on it."""
        # `waiting` is the beat that was offered in the cycle before and not taken, if any.
        dut, waiting = self.dut, None
        names = ("m_axis_tvalid", "m_axis_tlast", "m_axis_tdata", "m_axis_tuser", "m_axis_tid")
        ports = {name: getattr(dut, name) for name in names if hasattr(dut, name)}
        while True:
            if waiting is None and dut.m_axis_tvalid.value == 0:
                await ValueChange(dut.m_axis_tvalid)
            await FallingEdge(dut.clk)
            if dut.rst.value == 1 or (waiting is None and dut.m_axis_tvalid.value == 0):
                waiting = None
                continue
            beat = {name: str(port.value) for name, port in ports.items()}
            for name, value in beat.items():
                if value.strip("01"):
                    return self.fail(f"{name} is X on an output beat")
                if waiting and value != waiting[name]:
                    return self.fail(f"{name} changed while the output was stalled")
            if beat["m_axis_tlast"] != "1":
                return self.fail("m_axis_tlast is low on an output beat")
            if waiting is None:
                self.record["offered"].append(next_edge())
            waiting = None if dut.m_axis_tready.value == 1 else beat

    async def collect(self) -> None:
        """Record each output beat that the sink takes."""
        while True:
            frame: Any = await self.sink.recv()
            output = [f"{frame.tdata[0]:x}", frame.tuser, frame.tid or 0]
            self.record["outputs"].append(output)
            self.received += 1
            if self.received % self.job["report_every"] == 0:
                print(f"progress: {self.received:,} frames", flush=True)
            self.news.set()

    async def note_first_beat(self) -> None:
        """Record the edge that takes the episode's first input beat."""
        while True:
            await RisingEdge(self.dut.clk)
            if self.dut.s_axis_tvalid.value == 1 and self.dut.s_axis_tready.value == 1:
                self.record["accepted"] = next_edge() - 1
                return

    async def note_entries(self) -> None:
        """Record the edges that take an input beat with `tlast`."""
        dut = self.dut
        while True:
            await FallingEdge(dut.clk)
            # While no beat can move, sleep until that changes. Waking in every cycle is slow.
            if idle := [port for port in (dut.s_axis_tready, dut.s_axis_tvalid) if port.value != 1]:
                await ValueChange(idle[0])
            elif dut.s_axis_tlast.value == 1:
                self.record["entered"].append(next_edge())

    async def pause(self, side: AxiStreamSource | AxiStreamSink, count: int) -> None:
        """Stall the source or the sink for `count` cycles."""
        side.pause = True
        await cycles(count)
        side.pause = False

    async def stall(
        self, side: AxiStreamSource | AxiStreamSink, seed: int, long_spans: list[int]
    ) -> None:
        """Stall one side at random, for ever.

        Runs of short stalls alternate with longer spans, either stalled or free, in which the core
        can drain or fill. One of `long_spans` limits the cycles of each such span.
        """
        generator = random.Random(seed)
        while True:
            for _ in range(generator.randint(2, 16)):
                await self.pause(side, generator.randint(1, 3))
                await cycles(generator.randint(1, 4))
            span = generator.randint(1, generator.choice(long_spans))
            await (self.pause(side, span) if generator.random() < 0.5 else cycles(span))

    async def hold(self, count: int) -> None:
        """Stall the output for `count` cycles, by the end of which a result must be on offer."""
        await self.pause(self.sink, count)
        if not self.record["offered"]:
            self.fail("m_axis_tvalid stayed low while m_axis_tready was low")

    async def await_outputs(self, count: int, patience: int) -> bool:
        """Wait until the episode has `count` outputs, or until a fault is recorded.

        Returns:
            False if, before that, `patience` cycles passed with no output.
        """
        while not self.fault and len(self.record["outputs"]) < count:
            self.news.clear()
            await First(self.news.wait(), cycles(patience))
            if not self.news.is_set():
                return False
        return True

    async def play(self, episode: Json) -> None:
        """Send the frames of one episode in its manner, and wait for their results."""
        self.record = {"accepted": None, "entered": [], "offered": [], "outputs": []}
        self.record["start"] = next_edge()
        self.records.append(self.record)
        first_beat, stalls = cocotb.start_soon(self.note_first_beat()), []
        if episode["hold"]:
            stalls.append(cocotb.start_soon(self.hold(episode["hold"])))
        if (seed := episode["stall_seed"]) is not None:
            for index, side in enumerate((self.source, self.sink)):
                stalls.append(cocotb.start_soon(self.stall(side, seed + index, self.job["spans"])))
        for data, sidebands in episode["packets"]:
            self.source.send_nowait(AxiStreamFrame(bytes.fromhex(data), **sidebands))
        if episode["reset_overlap"]:
            # The source needs an edge to offer its first beat.
            await self.reset_core(1 + episode["reset_overlap"])

        count, patience = episode["frames"], self.job["patience"]
        if episode["reset_after"] is None:
            await self.await_outputs(count, episode["hold"] + (8 if stalls else 1) * patience)
        else:
            await cycles(episode["reset_after"])
        for task in stalls:
            task.cancel()
        self.source.pause = self.sink.pause = False
        if episode["reset_after"] is not None:
            await self.reset()
        # A core has hung only if it stays silent with no stall to blame.
        elif not await self.await_outputs(count, patience if stalls else 1):
            self.fail(f"the core hung after {len(self.record['outputs'])} of {count} frames")
        first_beat.cancel()
        await before_edge()
        if episode["quiet"] and not self.fault:
            await cycles(episode["quiet"])


@cocotb.test()
async def decode_frames(dut: Any) -> None:
    """Reset the core, play every episode of the job, and write the record."""
    job = json.loads(Path("job.json").read_text())
    for name, value in job["constants"].items():
        getattr(dut, name).value = value
    dut.rst.value = 0
    dut.clk.value = 0
    bench = Bench(dut, job)
    bench.source.assert_reset(True)
    await Timer(1, "ns")
    dut.rst.value = 1
    await Timer(PERIOD_NS // 2 - 1, "ns")
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await before_edge()
    await bench.reset()
    for watcher in (bench.watch_ready, bench.watch_output, bench.collect):
        cocotb.start_soon(watcher())
    if job["note_entries"]:
        cocotb.start_soon(bench.note_entries())
    for episode in job["episodes"]:
        if not bench.fault:
            await bench.play(episode)
    Path("record.json").write_text(json.dumps({"fault": bench.fault, "episodes": bench.records}))
