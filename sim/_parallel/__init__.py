"""Pools of workers, and the queue that keeps a pool supplied with batches of work.

- `_pool`: the interface `Pool`, and `open_pool`, which chooses where the work runs.
- `_processes` and `_worker`: local worker processes, and the program that each one runs.
- `_cluster`: a Dask cluster as a pool.
- `_scheduler`: keeps just enough calls under way to leave no worker idle.
"""

from ._pool import Pool, open_pool
from ._scheduler import BatchQueue, in_order
