"""Tables as spreadsheets keep them: CSV and xlsx cells, headings, totals, histories, and the roles of sheets."""
