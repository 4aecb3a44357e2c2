# A town and its farms draw on two dams for a year. The numbers, and the 30 years of inflows, are made up.
name: Water
periods: 52
every: week
units: {cost: €, amount: megalitres}
history: {file: inflows.csv, holds: supply, seasonal: true, states: 5}
outside: Sea
nodes:
  - {node: High Dam, storage: 2400, min_stock: 100, start: 900}
  - {node: Low Dam, storage: 800, start: 300}
  - {node: Town, shortage_cost: 60, demand: 90}
  - {node: Farms, shortage_cost: 15, demand: {cycle: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
      10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 70, 70, 70, 65, 60, 55, 50, 45, 40, 30, 20, 15, 10,
      0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}}
left_over: {High Dam: -2, Low Dam: -2}
links:
  - {id: main, from: High Dam, to: Town, cost: 3, capacity: 100, fail: 2%}
  - {id: pumps, from: Low Dam, to: Town, cost: 5, capacity: 50, fail: 4%}
  - {id: river, from: High Dam, to: Low Dam, cost: 0}
  - {id: canal, from: Low Dam, to: Farms, cost: 0.5}
  - {id: spill, from: Low Dam, to: Sea, cost: 0}
  - {id: wells, from: Sea, to: Town, cost: 8, capacity: 5}
  - {id: desalination, from: Sea, to: Town, cost: 20, capacity: 0}
decisions:
  - {id: More wells, cost: 900, whole: true, max: 1, capacity: {wells: 15}}
  - {id: Desalination plant, cost: 4000, whole: true, max: 1, capacity: {desalination: 40}}
  - {id: Raise High Dam, cost: 1500, whole: true, max: 1, capacity: {High Dam stock: 800}}
