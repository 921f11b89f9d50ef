"""Pools of workers, and the scheduler that keeps one fed with batches."""
