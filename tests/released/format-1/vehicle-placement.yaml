# The choice behind the paper's vehicle problem: where should the 51 vehicles start?
#
# The links are those of vehicle.yaml, which says what in them is reconstructed. Today's values are the paper's placement.
format: 1
name: Vehicle placement
distributions: vehicle-distributions.yaml

decisions:
  - {id: at-1, whole: true, value: 10, supply: {1: 1}}
  - {id: at-2, whole: true, value: 12, supply: {2: 1}}
  - {id: at-3, whole: true, value: 12, supply: {3: 1}}
  - {id: at-4, whole: true, value: 10, supply: {4: 1}}
  - {id: at-5, whole: true, value: 7, supply: {5: 1}}
constraints:
  - {id: fleet, sum: {at-1: 1, at-2: 1, at-3: 1, at-4: 1, at-5: 1}, equals: 51}
demand: {20: 51}

links:
  # Loaded moves earn revenue, a negative cost, and are limited by the loads on offer.
  - {id: loaded-1,  from: 1,  to: 6,  cost: -327, capacity: D4}
  - {id: loaded-2,  from: 1,  to: 7,  cost: -211, capacity: D10}
  - {id: loaded-3,  from: 1,  to: 8,  cost: -243, capacity: D1}
  - {id: loaded-4,  from: 2,  to: 6,  cost: -268, capacity: D7}
  - {id: loaded-5,  from: 2,  to: 7,  cost: -204, capacity: D3}
  - {id: loaded-6,  from: 2,  to: 8,  cost: -301, capacity: D10}
  - {id: loaded-7,  from: 2,  to: 11, cost: -356, capacity: D8}
  - {id: loaded-8,  from: 2,  to: 12, cost: -190, capacity: D5}
  - {id: loaded-9,  from: 3,  to: 7,  cost: -225, capacity: D1}
  - {id: loaded-10, from: 3,  to: 8,  cost: -198, capacity: D1}
  - {id: loaded-11, from: 3,  to: 9,  cost: -343, capacity: D2}
  - {id: loaded-12, from: 4,  to: 9,  cost: -261, capacity: D3}
  - {id: loaded-13, from: 4,  to: 10, cost: -255, capacity: D1}
  - {id: loaded-14, from: 5,  to: 8,  cost: -265, capacity: D3}
  - {id: loaded-15, from: 5,  to: 9,  cost: -360, capacity: D9}
  - {id: loaded-16, from: 5,  to: 14, cost: -161, capacity: D10}
  - {id: loaded-17, from: 6,  to: 15, cost: -264, capacity: D8}
  - {id: loaded-18, from: 6,  to: 16, cost: -348, capacity: D10}
  - {id: loaded-19, from: 7,  to: 11, cost: -267, capacity: D8}
  - {id: loaded-20, from: 7,  to: 12, cost: -146, capacity: D7}
  - {id: loaded-21, from: 7,  to: 13, cost: -330, capacity: D4}
  - {id: loaded-22, from: 7,  to: 16, cost: -352, capacity: D2}
  - {id: loaded-23, from: 8,  to: 11, cost: -188, capacity: D6}
  - {id: loaded-24, from: 8,  to: 12, cost: -225, capacity: D8}  # estimated: capacity
  - {id: loaded-25, from: 8,  to: 14, cost: -177, capacity: D9}
  - {id: loaded-26, from: 8,  to: 17, cost: -348, capacity: D10}
  - {id: loaded-27, from: 9,  to: 12, cost: -148, capacity: D10}
  - {id: loaded-28, from: 9,  to: 13, cost: -312, capacity: D8}
  - {id: loaded-29, from: 9,  to: 18, cost: -332, capacity: D9}
  - {id: loaded-30, from: 10, to: 13, cost: -284, capacity: D3}
  - {id: loaded-31, from: 10, to: 14, cost: -317, capacity: D6}
  - {id: loaded-32, from: 10, to: 18, cost: -367, capacity: D6}
  - {id: loaded-33, from: 10, to: 19, cost: -329, capacity: D2}
  - {id: loaded-34, from: 11, to: 15, cost: -214, capacity: D9}
  - {id: loaded-35, from: 11, to: 16, cost: -326, capacity: D1}
  - {id: loaded-36, from: 11, to: 17, cost: -263, capacity: D4}
  - {id: loaded-37, from: 12, to: 16, cost: -285, capacity: D7}
  - {id: loaded-38, from: 12, to: 17, cost: -281, capacity: D7}
  - {id: loaded-39, from: 12, to: 18, cost: -242, capacity: D1}
  - {id: loaded-40, from: 13, to: 17, cost: -301, capacity: D6}
  - {id: loaded-41, from: 13, to: 18, cost: -277, capacity: D4}
  - {id: loaded-42, from: 13, to: 19, cost: -168, capacity: D5}
  - {id: loaded-43, from: 14, to: 16, cost: -175, capacity: D7}
  - {id: loaded-44, from: 14, to: 17, cost: -273, capacity: D8}
  - {id: loaded-45, from: 14, to: 18, cost: -252, capacity: D3}
  - {id: loaded-46, from: 14, to: 19, cost: -252, capacity: D2}

  # Empty moves run on the same routes, without limit.
  - {id: empty-1,  from: 1,  to: 6,  cost: 81}
  - {id: empty-2,  from: 1,  to: 7,  cost: 67}
  - {id: empty-3,  from: 1,  to: 8,  cost: 70}
  - {id: empty-4,  from: 2,  to: 6,  cost: 70}
  - {id: empty-5,  from: 2,  to: 7,  cost: 73}
  - {id: empty-6,  from: 2,  to: 8,  cost: 75}
  - {id: empty-7,  from: 2,  to: 11, cost: 95}
  - {id: empty-8,  from: 2,  to: 12, cost: 63}
  - {id: empty-9,  from: 3,  to: 7,  cost: 69}
  - {id: empty-10, from: 3,  to: 8,  cost: 66}
  - {id: empty-11, from: 3,  to: 9,  cost: 85}
  - {id: empty-12, from: 4,  to: 9,  cost: 80}
  - {id: empty-13, from: 4,  to: 10, cost: 73}
  - {id: empty-14, from: 5,  to: 8,  cost: 76}
  - {id: empty-15, from: 5,  to: 9,  cost: 105}
  - {id: empty-16, from: 5,  to: 14, cost: 60}
  - {id: empty-17, from: 6,  to: 15, cost: 78}
  - {id: empty-18, from: 6,  to: 16, cost: 86}
  - {id: empty-19, from: 7,  to: 11, cost: 78}
  - {id: empty-20, from: 7,  to: 12, cost: 54}
  - {id: empty-21, from: 7,  to: 13, cost: 86}
  - {id: empty-22, from: 7,  to: 16, cost: 93}
  - {id: empty-23, from: 8,  to: 11, cost: 61}
  - {id: empty-24, from: 8,  to: 12, cost: 73}
  - {id: empty-25, from: 8,  to: 14, cost: 63}
  - {id: empty-26, from: 8,  to: 17, cost: 91}
  - {id: empty-27, from: 9,  to: 12, cost: 51}
  - {id: empty-28, from: 9,  to: 13, cost: 76}
  - {id: empty-29, from: 9,  to: 18, cost: 83}
  - {id: empty-30, from: 10, to: 13, cost: 75}
  - {id: empty-31, from: 10, to: 14, cost: 76}
  - {id: empty-32, from: 10, to: 18, cost: 103}
  - {id: empty-33, from: 10, to: 19, cost: 81}
  - {id: empty-34, from: 11, to: 15, cost: 65}
  - {id: empty-35, from: 11, to: 16, cost: 78}
  - {id: empty-36, from: 11, to: 17, cost: 93}
  - {id: empty-37, from: 12, to: 16, cost: 98}
  - {id: empty-38, from: 12, to: 17, cost: 99}
  - {id: empty-39, from: 12, to: 18, cost: 87}
  - {id: empty-40, from: 13, to: 17, cost: 108}
  - {id: empty-41, from: 13, to: 18, cost: 93}
  - {id: empty-42, from: 13, to: 19, cost: 77}
  - {id: empty-43, from: 14, to: 16, cost: 78}
  - {id: empty-44, from: 14, to: 17, cost: 94}
  - {id: empty-45, from: 14, to: 18, cost: 87}
  - {id: empty-46, from: 14, to: 19, cost: 88}

  # The end of the horizon.
  - {from: 15, to: 20, cost: 0}
  - {from: 16, to: 20, cost: 0}
  - {from: 17, to: 20, cost: 0}
  - {from: 18, to: 20, cost: 0}
  - {from: 19, to: 20, cost: 0}
