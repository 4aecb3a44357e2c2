"""Results as tables, JSON, CSV, Markdown, LaTeX and plots. Nothing here prints."""
