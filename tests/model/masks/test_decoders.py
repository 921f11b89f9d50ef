import numpy as np
import pytest

from mfprpa.model import Design, decode_reference
from mfprpa.model._masks import STANDARDS


@pytest.mark.parametrize("name", STANDARDS)
def test_a_standard_code_is_decoded_by_maximum_likelihood(name):
    design = Design(code=name, bits=3)
    llrs = np.random.default_rng(1).integers(-3, 4, (50, design.n))
    signs = 1 - 2 * design.code.words_of(np.arange(1 << design.k)).astype(int)
    words = decode_reference(design, llrs, raw=True).words.astype(int)
    assert design.code.is_codeword(words).all()
    assert (((1 - 2 * words) * llrs).sum(axis=1) == (llrs @ signs.T).max(axis=1)).all()
