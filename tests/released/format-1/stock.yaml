# A shop's stock over six weeks. The cheap supplier takes two weeks, and the dear one takes one. The numbers are made up.
format: 1
name: Stock
periods: 6
outside: Supplier
start: {Shop: 50}
demand: {Shop: {10: 25%, 20: 50%, 40: 25%}}
shortage_cost: 30
left_over: {Shop: -4}
links:
  - {id: ship, from: Supplier, to: Shop, cost: 8, takes: 2}
  - {id: truck, from: Supplier, to: Shop, cost: 12, takes: 1, capacity: 20}
  - {id: hold, from: Shop, to: Shop, cost: 1, takes: 1}
