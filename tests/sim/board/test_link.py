"""The host program against the whole top level, through its two serial pins."""

import os
import select
import threading
import tty

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.hdl import timing
from mfprpa.hdl._board import RESULT, BridgeLayout, Command
from mfprpa.model import Design, InputError
from mfprpa.sim._board import _host, _port, check_board
from mfprpa.sim._board._check import play_episodes
from mfprpa.sim._board._host import Host
from mfprpa.sim._board._port import LinkError
from mfprpa.sim._board._simulated import SIMULATED_BAUD, SimulatedPort

from .bench import Line, assert_equals_the_model, compiled, stimuli

# It has every side signal.
DESIGN = Design(
    code="lte-20", k=10, length=12, bits=3, per_frame=True, id_bits=3, quality=True
).replace(llrs_per_beat=4, units="1/16")
FEW = [stimuli(DESIGN).noisy("few", 2), stimuli(DESIGN).noisy("more", 1)]


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    """One board for all tests, which is never loaded again, whatever a test does to it."""
    with SimulatedPort(compiled(DESIGN, tmp_path_factory.mktemp("board")), SIMULATED_BAUD) as port:
        yield port


@pytest.fixture(scope="module")
def clean_counts(board):
    line = Line(board)
    assert play_episodes(line, DESIGN, FEW).failure is None
    return line.counts


@pytest.mark.parametrize("rate", [0.98, 1.02])
def test_every_stimulus_passes_with_the_baud_rate_two_percent_off(board, monkeypatch, rate):
    monkeypatch.setattr(board, "baud", SIMULATED_BAUD * rate)
    verdict = assert_equals_the_model(board, DESIGN, 70)
    assert len(verdict.stimuli) == 6 and verdict.frame_errors


@pytest.mark.parametrize("rate", [0.5, 0.9, 1.1])
def test_another_baud_rate_is_a_fault_of_the_link(board, monkeypatch, rate):
    with monkeypatch.context() as patch, pytest.raises(LinkError, match=r"the link failed.* baud"):
        patch.setattr(board, "baud", round(SIMULATED_BAUD * rate))
        Host(board, DESIGN)
    assert play_episodes(board, DESIGN, FEW).failure is None


def test_frames_span_requests_while_the_core_stalls_the_bridge(board):
    layout, frames = BridgeLayout(DESIGN), 150
    frame_bytes = DESIGN.core.beats * layout.beat_bytes
    assert timing(DESIGN).cycles_per_frame > 10 * frame_bytes
    assert frames * frame_bytes > 2 * layout.buffer_bytes
    verdict = play_episodes(board, DESIGN, [stimuli(DESIGN).noisy("many", frames)])
    assert (verdict.failure, verdict.frames) == (None, frames)


@pytest.mark.slow
def test_a_core_that_is_slower_than_the_line_loses_nothing(tmp_path):
    design = Design(code="lte-20", bits=3, units="1/32", llrs_per_beat=4)
    frame_bytes = design.core.beats * BridgeLayout(design).beat_bytes
    assert timing(design).cycles_per_frame > frame_bytes * 80
    with SimulatedPort(compiled(design, tmp_path), SIMULATED_BAUD) as port:
        assert_equals_the_model(port, design, 150)


def test_the_bridge_would_notice_a_host_that_overran_it(board):
    host = Host(board, DESIGN)
    host._buffer_bytes += 64
    with pytest.raises(LinkError, match="a byte that the host did not send"):
        list(host.play(stimuli(DESIGN).noisy("many", 70).beats(DESIGN.code, DESIGN.core)))


BYTES = st.sampled_from([*Command, RESULT, 0x00, 0x80, 0xFF]) | st.integers(0, 255)


@settings(max_examples=40)
@given(st.data())
def test_a_wrong_byte_is_a_fault_of_the_link_and_the_next_run_is_clean(board, clean_counts, data):
    direction = data.draw(st.sampled_from(["sent", "received"]))
    # The restarts and what precedes the identity are outside the checksum, and do no harm.
    first, last = _host._RESTARTS + 1 if direction == "sent" else 1, clean_counts[direction] - 1
    at = data.draw(st.integers(first, last) | st.integers(last - 30, last))
    other, mask = data.draw(BYTES), data.draw(st.integers(1, 255))
    fault = data.draw(
        st.sampled_from(
            [
                lambda byte: [],
                lambda byte: [other if other != byte else other ^ 1, byte],
                lambda byte: [other if other != byte else byte ^ mask],
                lambda byte: [byte ^ mask],
            ]
        )
    )
    with pytest.raises(LinkError):
        play_episodes(Line(board, direction, at, fault), DESIGN, FEW)
    verdict = play_episodes(board, DESIGN, FEW)
    assert (verdict.failure, verdict.frames) == (None, 3)


def test_a_reply_that_lacks_its_last_byte_times_out(board, clean_counts):
    line = Line(board, "received", clean_counts["received"] - 1, lambda byte: [])
    with pytest.raises(LinkError, match=r"nothing came for .* s, so a byte was lost"):
        play_episodes(line, DESIGN, FEW)


@pytest.mark.parametrize(
    ("alter", "fault"),
    [
        (lambda results: _host.Reply(results * 2, stuck=False), "2 frames went in and 4 came out"),
        (lambda results: _host.Reply(results[:1], stuck=True), "the core hung after 1 of 2 frames"),
    ],
    ids=["repeats", "takes no more beats"],
)
def test_a_core_that_gives_too_many_or_too_few_frames_is_named(board, monkeypatch, alter, fault):
    exchange = Host._exchange
    monkeypatch.setattr(Host, "_exchange", lambda *given: alter(exchange(*given).results))
    assert play_episodes(board, DESIGN, FEW).faults == [f"{fault} (few)"]


def test_a_glitch_is_ignored_and_a_break_is_a_fault_of_the_link(board):
    host, beats = Host(board, DESIGN), FEW[0].beats(DESIGN.code, DESIGN.core)
    board.drive([(0, 0.25), (1, 12)])
    [reply] = host.play(beats)
    assert len(reply.results) == 2
    board.drive([(0, 30), (1, 2)])
    with pytest.raises(LinkError, match="no stop bit"):
        list(host.play(beats))


@pytest.mark.parametrize("direction", ["sent", "received"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_run_that_was_interrupted_leaves_nothing_behind(board, clean_counts, direction, share):
    def interrupt(byte):
        raise KeyboardInterrupt

    line = Line(board, direction, int(share * clean_counts[direction]), interrupt)
    with pytest.raises(KeyboardInterrupt):
        play_episodes(line, DESIGN, FEW)
    assert play_episodes(board, DESIGN, FEW).failure is None


def test_an_unread_answer_to_an_earlier_run_is_not_taken_for_this_one(board):
    board.send(bytes([Command.RESTART, 1, 2, 3, 4, Command.IDENTIFY]))
    board.drive([(1, 4000)])
    assert play_episodes(board, DESIGN, FEW).failure is None


@pytest.mark.parametrize(
    ("change", "named"),
    [({"bits": 4}, "bits is 3 there and 4 here"), ({"id_bits": 0}, "id_bits is 3 there and unset")],
)
def test_another_design_is_named_as_the_cause(board, change, named):
    with pytest.raises(InputError, match=f"bitstream of another design: .*{named}"):
        Host(board, DESIGN.replace(**change))


def test_another_version_of_the_protocol_is_named(board, monkeypatch):
    monkeypatch.setattr(_host, "VERSION", 2)
    with pytest.raises(InputError, match="speaks version 1"):
        Host(board, DESIGN)


@pytest.fixture
def terminal():
    """A pseudo-terminal: the file of the board's end, and the name of the host's."""
    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    with open(board_end, "r+b", buffering=0) as file:
        yield file, os.ttyname(host_end)
    os.close(host_end)


@pytest.mark.parametrize("unplugged", [False, True])
def test_the_check_runs_through_pyserial_until_the_board_is_unplugged(
    board, terminal, monkeypatch, unplugged
):
    # A busy machine may leave the relay without a turn for seconds.
    monkeypatch.setattr(_port, "_DELAY_SECONDS", 60)
    (file, name), stop = terminal, threading.Event()

    def relay():
        count = 0
        while not stop.is_set() and not (unplugged and count > 50):
            if select.select([file], [], [], 0)[0]:
                board.send(request := file.read(4096))
                count += len(request)
            file.write(board.receive())
        file.close()

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        if unplugged:
            with pytest.raises(LinkError, match=f"{name} stopped working .* plugged in"):
                check_board(DESIGN, name, frames=8)
        else:
            result = check_board(DESIGN, name, frames=8)
            assert (result.verdict.frames, result.baud) == (8, 115_200)
            assert result.facts()["result"] == "the board equals the model"
    finally:
        stop.set()
        thread.join()


def test_a_silent_port_times_out(cli, terminal, monkeypatch):
    monkeypatch.setattr(_port, "_DELAY_SECONDS", 0.1)
    outcome = cli("board", "check", "-m", 2, "-r", 1, "--port", terminal[1])
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert f"the link failed: no answer from {terminal[1]} in 0.19 s" in outcome.err


def test_a_port_that_is_in_use_is_refused(terminal):
    with _port.serial_port(terminal[1], 115_200, longest_write=1):
        with pytest.raises(InputError, match="another program has it"):
            check_board(DESIGN, terminal[1])


def test_a_port_that_only_echoes_is_no_bridge(monkeypatch):
    monkeypatch.setattr(_port, "_DELAY_SECONDS", 1)
    with pytest.raises(LinkError, match="sent 9 bytes, but not a bridge's answer"):
        check_board(DESIGN, "loop://", frames=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        Design(m=4, r=2, bits=3, decoder="ensemble", agree=2, framing="tlast", id_bits=64),
        Design(code="110100,011010,111001", length=9, hard_input=True),
        Design(m=3, r=1, bits=2, llrs_per_beat=1),
    ],
    ids=["stops early", "hard input", "one LLR a beat"],
)
def test_other_kinds_of_core_equal_the_model(design, tmp_path):
    with SimulatedPort(compiled(design, tmp_path), SIMULATED_BAUD) as port:
        assert_equals_the_model(port, design, stimuli(design).full_set + 10)
