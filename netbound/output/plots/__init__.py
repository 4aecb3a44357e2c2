"""Each command's picture, under the command's name. Needs matplotlib, from the `plot` extra."""
