"""The whole flow of `mfprpa run`, and its report."""
