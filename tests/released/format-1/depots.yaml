# A made-up transportation problem with random demand: two plants, three shops, and a market to buy from or sell to.
format: 1
name: Depots
supply:
  North: 22
  South: {binomial: {n: 16, p: 90%}}     # each machine works 9 days in 10
demand:
  Ash: {poisson: 9}
  Birch: {uniform: [8, 14]}
  Cedar: {observed: [12, 15, 9, 15, 18]}
outside: Market
links:
  - {from: North, to: Ash, cost: 4}
  - {from: North, to: Birch, cost: 6, capacity: 10, fail: 5%}
  - {from: North, to: Cedar, cost: 9}
  - {from: South, to: Birch, cost: 5}
  - {from: South, to: Cedar, cost: 3, capacity: 12}
  - {from: Market, to: Ash, cost: 20}
  - {from: Market, to: Birch, cost: 25}
  - {from: Market, to: Cedar, cost: 22}
  - {from: North, to: Market, cost: 1}
  - {from: South, to: Market, cost: 0}
