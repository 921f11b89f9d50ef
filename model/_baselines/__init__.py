"""The baselines: decoders from the literature to compare designs with, and users' own decoders.

None of these has a core of its own. `make_decoder` builds any decoder by name.

- `_catalogue.py`: every decoder's name, the options it takes, and how to build it.
- `_base.py`: the base class of the built-in baselines that are not designs.
- `_family.py`: the plans of the RPA variants that MFP-RPA's own decoder can run.
- `_sparse.py`: k-SRPA, with `_crc.py` for the CRC by which it may choose a word.
- `_subspaces.py`: CPA and simplified RPA.
- `_list.py`: successive cancellation with a list, with `_list_steps.py` and `_list_kernel.py`.
- `_likelihood.py`: exact maximum likelihood (ML), for small codes.
- `_lane_kernels.py`: the SIMD kernels of `_subspaces.py` and `_likelihood.py`.
- `_majority.py`: Reed's majority decoder.
- `_plugin.py`: loads a user's decoder, and checks what it returns.
"""

from ._base import BuiltInDecoder
from ._catalogue import (
    DECODER_NAMES,
    PARAMETERS,
    decoder_from,
    decoder_name,
    make_decoder,
    rules_of,
    taken_options,
)
from ._family import all_projections, layered_plan, split_values
