"""What is asked of a law or a model, with the error of each answer."""
