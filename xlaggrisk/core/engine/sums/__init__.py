"""Sums of independent parts, solved through their Laplace transforms."""
