"""Near-ML Reed-Muller decoders. The parts are `mfprpa.model`, `mfprpa.hdl` and `mfprpa.sim`."""

import os as _os

__version__ = "0.4.0"

# A wheel holds the parts in this folder. An editable install finds them at the top of the clone.
if not _os.path.isfile(_os.path.join(__path__[0], "model", "__init__.py")):
    __path__.append(_os.path.dirname(_os.path.dirname(__path__[0])))
