"""Each command's tables and JSON, under the command's name."""
