# A shop plans four weeks from its past sales. A ship is cheap and slow, and a truck is dear. The numbers are made up.
name: Shop
periods: 4
every: week
history: sales.csv
outside: Supplier
nodes:
  - {node: Shop, start: 50, holding_cost: 1, shortage_cost: 30}
left_over: {Shop: -4}
links:
  - {id: ship, from: Supplier, to: Shop, cost: 8, takes: 2}
  - {id: truck, from: Supplier, to: Shop, cost: 12, takes: 1, capacity: 20}
now: {demand: {Shop: 35}}
