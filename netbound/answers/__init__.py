"""One module for each question that netbound answers. Each returns a frozen dataclass."""
