"""The results table of Donohue and Birge's report, and the instance behind each of its rows."""

from dataclasses import dataclass

CITATION = "Donohue and Birge (1995), An Upper Bound on the Network Recourse Function"
FITTED = ("greatest", "least", "jensen")  # the illegible data was estimated so as to match these


@dataclass(frozen=True)
class PublishedRow:
    name: str
    file: str
    values: dict[str, float]
    refine: int = 0
    reachable: bool = True

    def role(self, quantity: str) -> str:
        """What agreement in this cell shows: nothing if `fitted`, and the method's worth if `predicted`."""
        if not self.reachable:
            return "unreachable"
        return "fitted" if quantity in FITTED else "predicted"


def _values(greatest: float, least: float, jensen: float, **upper: float) -> dict[str, float]:
    return {"greatest": float(greatest), "least": float(least), "jensen": jensen, **upper}


ROWS = (
    PublishedRow(
        "Trans.1", "transportation.yaml", _values(132095, 114190, 124154.90, terminal=126838.00, initial=126671.59)
    ),
    PublishedRow(
        "Trans.2", "transportation-2.yaml", _values(132095, 126007, 129519.45, terminal=130064.32, initial=130098.17)
    ),
    PublishedRow("Trans.3", "transportation-3.yaml", _values(130303, 127165, 128766.40, initial=129126.25)),
    PublishedRow("Trans.3.a", "transportation-3.yaml", _values(130303, 127165, 128766.40, initial=129054.28), refine=1),
    PublishedRow(
        "Veh.Allo.1", "vehicle.yaml", _values(-2058, -33270, -17835.50, terminal=-16082.53, initial=-14831.20)
    ),
    PublishedRow(
        "Veh.Allo.2", "vehicle-2.yaml", _values(-8038, -20258, -13179.10, terminal=-12912.32, initial=-12558.45)
    ),
    PublishedRow("Veh.Allo.3", "vehicle-3.yaml", _values(-6861, -16952, -11086.65, mixed=-10787.42), reachable=False),
)
