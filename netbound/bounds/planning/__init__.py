"""How `tighten` spends its budget. Nothing here bears on whether a bound is valid, only on how tight it is."""
