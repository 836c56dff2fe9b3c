"""From a model tree to its law."""
