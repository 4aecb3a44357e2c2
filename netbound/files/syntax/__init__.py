"""Text, numbers and trees, each with its line, and the faults found in them."""
