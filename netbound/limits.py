"""Limits on input. Each is far above real use, and keeps a damaged file from tying up the machine."""

MOST_BYTES = 64 * 2**20
MOST_UNPACKED = 256 * 2**20  # of a workbook
MOST_LINKS = 500_000
MOST_CELLS = 10_000_000  # of a joint table in a CSV file
MOST_DEPTH = 20  # of YAML nesting; an instance needs 4
MOST_VALUES = 8_000_000  # written out or merged into a YAML file
MOST_EXPANDED = 30_000_000  # with every alias replaced by what it names
MOST_BASES = 20
MOST_DIGITS = 60  # in a number, and the size of its exponent
MOST_FAULTS = 100  # reading stops here
MOST_TABLED = 10_000_000  # values of all the distributions together
TOO_MANY_TABLED = f"the distributions have more than the limit of {MOST_TABLED:,} values in all; count in larger units"
MOST_PERIODS = 10_000
MOST_STATES = 100  # of a chain that is written out
