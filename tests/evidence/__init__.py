"""Block benches, the random walk, proofs and mutation: for tests and benchmarks/evidence.py."""
