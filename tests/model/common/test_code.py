from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfprpa.model import Code, InputError

codes = st.integers(2, 10).flatmap(lambda m: st.builds(Code, m=st.just(m), r=st.integers(0, m - 1)))


@pytest.mark.parametrize(("m", "r"), [(2, 0), (3, 1), (5, 2), (6, 4)])
def test_generator_is_the_heavy_rows_of_the_kronecker_power(m, r):
    power = reduce(np.kron, [np.array([[1, 1], [0, 1]])] * m)
    code = Code(m=m, r=r)
    heavy = power[power.sum(axis=1) >= code.distance]
    assert np.array_equal(code.encode(np.eye(code.k)), heavy)


@given(codes, st.integers(0, 2**32))
def test_messages_come_back_and_one_flip_is_seen(code, seed):
    random = np.random.default_rng(seed)
    messages = random.integers(0, 2, (3, code.k))
    words = code.encode(messages)
    assert np.array_equal(code.message(words), messages)
    assert code.is_codeword(words).all()
    words[:, random.integers(code.n)] ^= 1
    assert not code.is_codeword(words).any()


def test_sizes():
    assert [(c.n, c.k, c.distance) for c in (Code(m=7, r=2), Code(m=8, r=3))] == [
        (128, 29, 32),
        (256, 93, 32),
    ]


def test_swapped_parameters_get_a_hint():
    with pytest.raises(InputError, match="did you mean -m 7 -r 2"):
        Code(m=2, r=7)


@pytest.mark.parametrize("message", [[0, 1, 1], [0, 1, 2, 0], [0, 1, -1, 0]])
def test_bad_messages_are_refused(message):
    with pytest.raises(InputError):
        Code(m=3, r=1).encode(message)
