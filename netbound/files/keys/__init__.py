"""The keys of an instance. Each is read in the file of its name, and `network.py` calls those readers in order.

To add a key: list it below, write its reader in a file of its name, and call that from `read_network`. A reader takes
a `Reading`. The keys of one link are in `links.py`, and those of one node in `nodes.py`.

Some files serve several keys: `reading`, `amounts`, `stated`, `tables` and `matrices`. Others look over the finished
network: `slips`, `surprises` and `staying`. `base`, which opens another instance, is followed in `files/instance.py`.
"""

SIDES = ("supply", "demand")
PRICES = ("shortage_cost", "surplus_cost")

# Any instance file may have these.
COMMON_KEYS = ("format", "name", "description", "encoding", "decisions", "constraints")
# With these a version adds to its base. See `additions.py`.
ADDING_KEYS = ("distributions", "joint", "history", *SIDES, "nodes", "links")
# A version may set these anew.
OVERRIDABLE_KEYS = (
    *PRICES,
    "backorder_cost",
    "fail",
    "two_way",
    "outside",
    "periods",
    "start",
    "left_over",
    "discount",
    "period",
    "states",
    "first_state",
    "every",
    "first_day",
    "now",
    "units",
    "where",
    "no_bound",
)
# Only a version may have these.
VERSION_KEYS = ("base", "random", "hold", "change")

ALL_KEYS = (*COMMON_KEYS, *ADDING_KEYS, *OVERRIDABLE_KEYS, *VERSION_KEYS)
