# Capacities and their probabilities: a model-made transcription of Table 5 of
# Donohue and Birge, An Upper Bound on the Network Recourse Function (1995).
# The table is fully legible, and nothing here is estimated.
D1:  {0: 0.40, 1: 0.30, 2: 0.30}
D2:  {0: 0.40, 1: 0.25, 2: 0.20, 3: 0.15}
D3:  {0: 0.35, 1: 0.25, 2: 0.20, 3: 0.20}
D4:  {0: 0.30, 1: 0.25, 2: 0.20, 3: 0.15, 4: 0.10}
D5:  {0: 0.35, 1: 0.20, 2: 0.15, 3: 0.15, 4: 0.15}
D6:  {1: 0.45, 2: 0.35, 3: 0.20}
D7:  {1: 0.40, 2: 0.35, 3: 0.25}
D8:  {1: 0.45, 2: 0.20, 3: 0.20, 4: 0.15}
D9:  {1: 0.40, 2: 0.25, 3: 0.20, 4: 0.15}
D10: {2: 0.40, 3: 0.30, 4: 0.30}
