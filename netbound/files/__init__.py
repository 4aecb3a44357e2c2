"""Reading and writing files. Every fault carries its file and line."""
