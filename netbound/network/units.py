"""What a network's figures are counted in. Units only label the output, and change no number."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Units:
    cost: str | None = None  # such as "€"
    amount: str | None = None  # such as "pallets"
