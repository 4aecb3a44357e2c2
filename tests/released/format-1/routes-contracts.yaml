# Capacity that the firm of routes.yaml could contract for, at a price each week.
format: 1
name: Weekly contracts
base: routes-joint.yaml
decisions:
  - {id: Gent trucks, cost: 8, whole: true, capacity: {Bremen-Gent: 5}}
  - {id: Lyon trucks, cost: 8, whole: true, capacity: {Aalen-Lyon: 5}}
  - {id: rail wagons, cost: 12, whole: true, max: 2, capacity: {Aalen-Hub: 10, Hub-Lyon: 10}}
