"""The judge of a bench's record, with no simulator."""

from types import SimpleNamespace

import pytest

from mfprpa.hdl._axi import latencies_by_work
from mfprpa.model import Design
from mfprpa.model._decoding import decode_plain
from mfprpa.sim._cosim import DeviceUnderTest, _judge, promised_cycles


@pytest.mark.parametrize("late", [False, True])
def test_one_decoding_gives_a_frames_word_and_its_due_latency(monkeypatch, late):
    design = Design(m=4, r=2, bits=3, decoder="ensemble", views=8, agree=2, accept=0.1)
    core = DeviceUnderTest(design, "", "top", promised_cycles(design))
    episode = core.stimuli(ebn0=20).noisy("a clean frame", 1)
    [fods] = decode_plain(design, episode.llrs, raw=True).fods.tolist()
    _, greatest = latencies_by_work(design)[0][fods]
    seen = {"start": 0, "accepted": 0, "entered": [design.core.beats - 1], "outputs": []}
    seen["offered"] = [greatest + 1 if late else greatest]
    bench = SimpleNamespace(run=lambda *_, **__: {"fault": None, "episodes": [seen]})
    batches = []

    def counted(design, llrs, raw):
        batches.append(len(llrs))
        return decode_plain(design, llrs, raw=raw)

    monkeypatch.setattr(_judge, "decode_plain", counted)
    faults = core.check(bench, [episode]).faults
    assert batches == [1]
    assert ["of the model's work" in each for each in faults] == ([True] if late else [])


def test_a_record_that_lacks_an_episode_cannot_pass():
    design = Design(m=3, r=1)
    core = DeviceUnderTest(design, "", "top", promised_cycles(design))
    bench = SimpleNamespace(run=lambda *_, **__: {"fault": None, "episodes": []})
    verdict = core.check(bench, [core.stimuli(ebn0=3).noisy("a frame", 1)])
    assert verdict.faults == ["the bench stopped early"] and verdict.failure
