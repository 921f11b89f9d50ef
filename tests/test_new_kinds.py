"""A new decoder family, and a new code, need nothing but their own classes and one entry each.

The toy classes here are the shortest example of both. `Slicer` is the family's model, `SlicerCore`
its hardware, and `SlicerKind` tells the rest of `hdl` about that hardware. `Twice` is the code.
"""

import subprocess
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from amaranth.hdl import Cat, Module

from mfprpa.hdl._cores import CORE_KINDS, Core, CoreKind, CoreTiming
from mfprpa.hdl._lib import FETCH_CYCLES, countdown, delayed_flag
from mfprpa.model import Algorithm, BlockCode, Decoded, Design, InputError, decode
from mfprpa.model._common import Advice, SearchSpace, check_options, option, whole
from mfprpa.model._design import DECODERS, OPTIONS, options_for
from mfprpa.sim import Channel, read_results, simulate
from mfprpa.sim._tune._search import Space

C_SLICER = """
static void find_word(int32_t *llrs, uint8_t *word)
{
    for (int z = 0; z < N; z++) word[z] = llrs[z] < -{{ bias }};
}
"""


@dataclass(frozen=True, kw_only=True)
class Slicer(Algorithm):
    """A decoder that decides each bit alone, by its LLR. It serves as its own `BlockDecoder`."""

    bias: int = option("B", "how far below 0 an LLR must be for a 1", 0, whole(0, 3))
    fods, operations = 0, 1

    def decode_plain(self, llrs, trace):
        return Decoded((llrs < -self.bias).astype(np.uint8), np.zeros(len(llrs), np.int64))

    def block_decoder(self):
        return self

    def decode(self, llrs, count):
        return (llrs < -self.bias).astype(np.uint8), np.zeros(count, np.int64)

    def cancel(self):
        pass

    def __str__(self):
        return f"slicer, {self.format}"

    @property
    def advice(self):
        return SlicerAdvice()

    @property
    def search_space(self):
        return SlicerSearchSpace(self.format)


class SlicerAdvice(Advice):
    """The slicer's line in `plan`, and its rule for an option without effect."""

    def facts(self):
        return {"method": "each bit alone"}

    def ineffective_options(self):
        return {"rule": "the slicer takes no projections"}


class SlicerSearchSpace(SearchSpace):
    """Offers `tune` the slicer without a bias."""

    def starts(self, scope):
        return [{"bias": 0}]


class SlicerCore(Core):
    """The slicer in hardware: a comparison for each LLR, and one frame every `period` cycles."""

    def __init__(self, slicer, period):
        self._bias, self._period = slicer.bias, period
        super().__init__(slicer.format, slicer.code.n, 1)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.o.word.eq(
            Cat(llr.negative & (llr.magnitude > self._bias) for llr in self.i.llrs)
        )
        m.d.comb += self.o.valid.eq(delayed_flag(m, self.i.start, FETCH_CYCLES, "valid"))
        m.d.comb += self.i.ready.eq(~countdown(m, self.i.start, self._period - 1, "rest").any())
        return m


class SlicerKind(CoreKind):
    """The limits, timing, area and C model of `SlicerCore`."""

    def check(self):
        self.check_units(1, 1)

    def timing(self):
        period = self.shortest_period
        return CoreTiming(beats=1, period=period, latency=FETCH_CYCLES, busy=Fraction(1))

    def build(self, frames_in_flight):
        return SlicerCore(self.algorithm, self.shortest_period)

    def count_logic(self, counts, frames_in_flight):
        counts["negation"] += self.options.n

    def c_model(self):
        Path("slicer.c.j2").write_text(C_SLICER)
        return Path("slicer.c.j2"), {"bias": self.algorithm.bias}


@dataclass(frozen=True, kw_only=True)
class Twice(BlockCode):
    """A code whose word is the message followed by the message's inverse."""

    half: int = option("K", "message bits", 3, whole(1, 9))
    k = neighbours = property(lambda self: self.half)
    n = property(lambda self: 2 * self.half)
    noise_key = property(lambda self: (99, self.half))
    distance = 2

    def __post_init__(self):
        check_options(self)

    def __str__(self):
        return f"twice {self.half}"

    def encode(self, messages):
        bits = self._checked_bits(messages, self.k, "message")
        return np.concatenate([bits, bits ^ 1], axis=-1)

    def message(self, words):
        return np.asarray(words)[..., : self.k]

    def is_codeword(self, words):
        return (self.encode(self.message(words)) == words).all(axis=-1)


class TwiceSlicer(Slicer):
    """The slicer as the family that decodes `Twice`."""

    code_type = Twice


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    """Enter the toy families in the tables of decoders, options and cores, for one test."""
    monkeypatch.setitem(CORE_KINDS, "slicer", SlicerKind)
    for name, family in {"slicer": Slicer, "twice": TwiceSlicer}.items():
        monkeypatch.setitem(DECODERS, name, family)
        for each, declared in options_for(name).items():
            monkeypatch.setitem(OPTIONS, each, declared)


def test_a_new_family_goes_through_decode_fer_generate_and_cosim(cli):
    flags = ("-m", 3, "-r", 2, "--decoder", "slicer", "--bias", 1)
    Path("in.txt").write_text("2 -2 -0.25 -2 2 -0.5 2 -1\n")
    assert cli("decode", *flags, "in.txt").out == "01010101\n"

    sweep = ("--esn0", 3, "--max-frames", 6400, "--errors", 6400, "--workers", 1, "--json")
    [point] = cli("fer", *flags[:-1], 0, "--float", *sweep).json
    # At an Es/N0 of 3 dB, a bit alone is wrong with probability Q(sqrt(2 Es/N0)) = 0.02288.
    assert point["fer"] == pytest.approx(1 - (1 - 0.02288) ** 8, abs=0.02)

    assert cli("generate", *flags, "-o", "core").code == 0
    assert Design.load("core/mfprpa_decoder.json") == Design(m=3, r=2, decoder="slicer", bias=1)
    subprocess.run(["cc", "-fsyntax-only", "core/mfprpa_decoder.c"], check=True)
    checking = ("--verilog", "core/mfprpa_decoder.v", "--simulator", "icarus", "--frames", 30)
    assert cli("cosim", *checking, "--json").json["mismatches"] == 0


def test_a_family_takes_its_own_options_and_no_others():
    assert Design(decoder="slicer", bias="2").bias == 2
    for options in ({"bias": 1}, {"decoder": "slicer", "reed": True}, {"decoder": "twice", "m": 5}):
        with pytest.raises(InputError, match="does not take"):
            Design(**options)


def test_a_family_words_its_own_facts_and_warnings(cli):
    planned = cli("plan", "-m", 3, "-r", 2, "--decoder", "slicer", "--rule", "corrected")
    assert "each bit alone" in planned.out
    assert "rule corrected has no effect, since the slicer takes no projections" in planned.err


def test_tune_starts_from_the_designs_that_a_family_offers():
    start = Design(m=3, r=2, decoder="slicer", bias=3)
    space = Space(start=start, pins={}, search="all", hardware=False)
    assert [design.bias for design in space.seeds()] == [3, 0]


def test_a_new_code_goes_through_decoding_trials_and_result_files(tmp_path):
    design = Design(decoder="twice", half=5, bits=None)
    assert (design.n, design.k, design.m) == (10, 5, None)
    assert decode(design, [1, -1, 1, 1, -1, -1, 1, -1, -1, 1], output="message").tolist() == [
        *(0, 1, 0, 0, 1)
    ]
    channel, path = Channel(snr_db=3, snr="esn0"), tmp_path / "results.csv"
    [point] = simulate(design, channel, errors=None, max_frames=6400, workers=1, out=path)
    assert point.ber == pytest.approx(0.02288, abs=0.003)
    assert read_results(path) == [point]
