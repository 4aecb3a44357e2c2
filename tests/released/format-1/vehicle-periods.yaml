# The paper's vehicle problem as it is really run: the loads on offer in a period are seen only when it begins.
format: 1
name: Veh.Allo.1 by period
base: vehicle.yaml
period: {1: 1, 2: 1, 3: 1, 4: 1, 5: 1, 6: 2, 7: 2, 8: 2, 9: 2, 10: 2, 11: 3, 12: 3, 13: 3, 14: 3,
         15: 4, 16: 4, 17: 4, 18: 4, 19: 4, 20: 5}
