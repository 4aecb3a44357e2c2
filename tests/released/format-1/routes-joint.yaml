# A made-up planning problem, whose links come from a spreadsheet. Amounts are tonnes a week.
format: 1
name: Weekly routes
distributions:
  rail: {20: 10%, 40: 30%, 50: 60%}
  truck: {10: 1/3, 20: 1/3, 30: 1/3}
joint:                # one dry spell lowers both barge routes
  - upper-river: [0, 30, 45]
    lower-river: [10, 30, 45]
    probability: [5%, 25%, 70%]
supply: {Aalen: 70, Bremen: 55}
demand: {Lyon: 50, Gent: 45, Zürich: 30}
links: routes-joint.csv
shortage_cost: 25
