"""The MFP-RPA core, for orders 2 and above."""

from ._accumulator import Accumulator, total_array
from ._kind import rpa_kind
