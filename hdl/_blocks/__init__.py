"""The blocks that cores are built from. Each names its model function and its latency."""
