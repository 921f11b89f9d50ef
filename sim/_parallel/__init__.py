"""Pools of workers, and the scheduler that keeps one fed with batches."""

from ._pool import Pool, open_pool
from ._scheduler import BatchQueue, in_order
