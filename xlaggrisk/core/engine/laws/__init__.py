"""A solved distribution, and what can be done to one value by value."""
