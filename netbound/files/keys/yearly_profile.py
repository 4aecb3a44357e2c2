"""A seasonal history that numbers the weeks or the months of just one year, and so is the same every year. A history is
a table of past supplies or demands. The calendar has the length of a period (`every`) and the first day.
"""

from __future__ import annotations

from dataclasses import dataclass

from netbound.files.sheets.dates import numbers_in_year
from netbound.files.sheets.wide_history import Columns, History
from netbound.network.calendar import TO_MIDWEEK, Calendar, Every
from netbound.network.exact import Number


@dataclass(frozen=True)
class YearlyProfile:
    columns: Columns  # each from the first week or month of the year to the last
    calendar: Calendar

    @classmethod
    def of(cls, history: History, calendar: Calendar) -> YearlyProfile | None:
        """Return the history with its rows in the order of the year, or None unless each period has one row.

        The rows must be numbered from 1 up, with no gap, as the weeks or months of a whole year.
        """
        numbers = numbers_in_year(history.date_cells, calendar.every)
        if not (numbers and history.columns) or len(numbers) < calendar.every.in_year:
            return None
        if sorted(numbers) != list(range(1, len(numbers) + 1)):
            return None
        rows = sorted(range(len(numbers)), key=numbers.__getitem__)
        return cls({name: [cells[row] for row in rows] for name, cells in history.columns.items()}, calendar)

    def over(self, name: str, periods: int) -> list[Number]:
        """Return a column's amount in each period. Without a first day, the horizon starts with the year."""
        amounts = self.columns[name]
        by_period = []
        for period in range(1, periods + 1):
            day = self.calendar.day_of(period)
            if day is None:
                number = (period - 1) % self.calendar.every.in_year + 1
            elif self.calendar.every is Every.WEEK:
                number = (day + TO_MIDWEEK).isocalendar().week  # a week belongs where its middle falls
            else:
                number = day.month
            by_period.append(amounts[min(number, len(amounts)) - 1])  # a week 53 that it lacks is like week 52
        return by_period
