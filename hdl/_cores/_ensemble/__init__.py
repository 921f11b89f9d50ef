"""The ensemble core, for orders 2 and above.

The ensemble decodes several permutations of a frame, each by one recursive pass, and keeps the word
that correlates best with the LLRs. The option `views` is the number of permutations, so names in
this package call a permuted frame a *view*. Each permutation is a cyclic shift of the one before.

- `_kind` checks the options, and gives the core's timing, RTL, area and C model.
- `_timing` has the sizes and latencies, and `_area` the counts for the area estimate.
- `_core` joins the blocks below into one pipeline.
- `_views` holds the frame, and gives out its permutations.
- `_split` is one level of the recursion, and `_parity` the decoder at which the recursion ends.
- `_sums` is the number format inside the recursion, and `_delays` has its delay lines.
- `_best` keeps the best word.
- `_ring` makes the same pipeline recirculate, so that a frame can stop early.
"""

from ._kind import ensemble_kind
