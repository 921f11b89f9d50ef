"""The host program that checks a core on a board, and a simulated board to try it on.

The bridge at the other end of the serial line, and its protocol, are in `hdl/_board`.

- `_check.py` sends the stimuli, and compares the results with the model.
- `_host.py` speaks the bridge's protocol.
- `_port.py` defines what the host needs of a serial port, and opens a real one.
- `_simulated.py` offers such a port to a board in a simulator, whose test bench is in `data/`.
"""

from ._check import BoardCheck, check_board
from ._simulated import SIMULATED, SIMULATED_BAUD
