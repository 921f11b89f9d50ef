"""Small components in Amaranth's simulator."""

from amaranth.sim import Simulator


def simulate(block, bench):
    simulator = Simulator(block)
    simulator.add_clock(1e-8, if_exists=True)
    simulator.add_testbench(bench)
    simulator.run()


def packed(bits):
    return sum(int(bit) << z for z, bit in enumerate(bits))
