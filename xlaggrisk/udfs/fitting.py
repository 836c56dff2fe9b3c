"""Worksheet functions that fit distributions to claims."""
