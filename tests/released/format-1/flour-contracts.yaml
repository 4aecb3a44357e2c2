# What the firm of flour.xlsx could buy. Costs are for one week.
format: 1
name: Flour contracts
base: flour.xlsx
decisions:
  - {id: stand-by barge, cost: 450, whole: true, protect: [barge]}
  - {id: Gent trucks, cost: 60, whole: true, max: 4, capacity: {Gent truck: 5}}
  - {id: rail wagons, cost: 110, whole: true, max: 5, capacity: {north rail: 10}}
