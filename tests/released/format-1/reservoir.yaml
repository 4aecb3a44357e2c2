# A reservoir over four seasons. Water is free but scarce, and gas is dearest in winter. The numbers are made up.
format: 1
name: Reservoir
periods: 4
outside: Outside
start: {Lake: 60}
supply: {Lake: {by_period: [40, {10: 40%, 50: 60%}, {0: 25%, 40: 50%, 90: 25%}, {0: 50%, 60: 50%}]}}
demand: {City: {by_period: [60, 60, 70, 90]}}
links:
  - {id: turbine, from: Lake, to: City, cost: 0, capacity: 80}
  - {id: store, from: Lake, to: Lake, cost: 0, capacity: 100, takes: 1}
  - {id: spill, from: Lake, to: Outside, cost: 0}
  - {id: gas, from: Outside, to: City, cost: {by_period: [30, 30, 45, 60]}, capacity: 40}
  - {id: import, from: Outside, to: City, cost: 150}
