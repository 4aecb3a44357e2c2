# A made-up planning problem, whose links come from a spreadsheet. Amounts are tonnes a week.
format: 1
name: Weekly routes
distributions:
  rail: {20: 10%, 40: 30%, 50: 60%}
  barge: {0: 5%, 30: 25%, 45: 70%}   # low water stops it now and then
  truck: {10: 1/3, 20: 1/3, 30: 1/3}
supply: {Aalen: 70, Bremen: 55}
demand: {Lyon: 50, Gent: 45, Zürich: 30}
links: routes.csv
shortage_cost: 25
