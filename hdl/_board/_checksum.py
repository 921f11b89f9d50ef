"""The checksum with which the host detects any byte that the serial line lost or damaged."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

# The polynomial of Ethernet and zlib, with its lowest power in the top bit.
_POLYNOMIAL = 0xEDB88320
_ALL_ONES = 0xFFFFFFFF


class Checksum(wiring.Component):
    """Computes the CRC-32 that `zlib.crc32` gives, taking a byte a cycle. Its latency is one cycle.

    Amaranth's own CRC has no signature, which `to_verilog` needs to make a module of it.

    Ports:
        clear: In, 1 bit. Starts a new checksum, which leaves out this cycle's byte too. It must be
            raised before the first byte, since the register has no reset.
        valid: In, 1 bit. High in each cycle in which `byte` is to be added.
        byte: In, 8 bits. Read while `valid` is high.
        crc: Out, 32 bits. The checksum of the bytes up to and including the previous cycle's.
    """

    clear: Signal
    valid: Signal
    byte: Signal
    crc: Signal

    def __init__(self) -> None:
        super().__init__({"clear": In(1), "valid": In(1), "byte": In(8), "crc": Out(32)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        remainder = Signal(32, name="remainder", reset_less=True)
        m.d.comb += self.crc.eq(~remainder)
        # The remainder passes through one step of the polynomial division for each bit of the byte.
        following = remainder
        for index, bit in enumerate(self.byte):
            before, following = following, Signal(32, name=f"after_bit{index}")
            m.d.comb += following.eq(before[1:] ^ Mux(before[0] ^ bit, _POLYNOMIAL, 0))
        with m.If(self.clear):
            m.d.sync += remainder.eq(_ALL_ONES)
        with m.Elif(self.valid):
            m.d.sync += remainder.eq(following)
        return m
