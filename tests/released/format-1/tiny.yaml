# Small enough to check on paper. Four units go from the depot to the shop. The road is always open and
# costs 10 a unit, so f = 40 - 9 * (units by rail) - 6 * (units by barge).
#
#                   rail 1   rail 2   rail 3
#   probability      1/4      1/2      1/4
#   barge 0 (1/2)    31       22       13
#   barge 2 (1/2)    19       10        7        The expected cost is 16.75.
format: 1
name: Tiny
supply: {depot: 4}
demand: {shop: 4}
links:
  - {id: rail,  from: depot, to: shop, cost: 1, capacity: {1: 1/4, 2: 1/2, 3: 1/4}}
  - {id: barge, from: depot, to: shop, cost: 4, capacity: {0: 1/2, 2: 1/2}}
  - {id: road,  from: depot, to: shop, cost: 10}
