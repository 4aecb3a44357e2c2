"""The page's sections, one to a file.

Each has `html`, which is empty if the section does not suit the instance. Each has `tables`, for the workbook.
"""
