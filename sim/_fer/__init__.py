"""Monte Carlo sweeps of error rates, and the search for the best scaling."""
