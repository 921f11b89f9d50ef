"""The core for orders 1 and 0, which need no recursion.

It is called the *leaf* because the MFP-RPA core's recursion ends in it too. `_core` holds both the
RTL and its `CoreKind`, and `data/` has the template of the C model.
"""

from ._core import LeafCore, LeafKind, input_stage, leaf_latency
