"""Model text: writing it, reading it, and storing what is too long for a cell."""
