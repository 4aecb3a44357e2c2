# Capacities and their probabilities: a model-made transcription of Table 1 of
# Donohue and Birge, An Upper Bound on the Network Recourse Function (1995).
# The table is fully legible, and nothing here is estimated.
D1:  {1: 0.35, 2: 0.30, 3: 0.25, 4: 0.10}
D2:  {2: 0.40, 3: 0.20, 4: 0.20, 5: 0.20}
D3:  {3: 0.30, 4: 0.25, 5: 0.25, 6: 0.20}
D4:  {4: 0.50, 5: 0.30, 6: 0.20}
D5:  {5: 0.40, 6: 0.30, 7: 0.15, 8: 0.15}
D6:  {6: 0.45, 7: 0.35, 8: 0.20}
D7:  {7: 0.50, 8: 0.25, 9: 0.25}
D8:  {8: 0.35, 9: 0.30, 10: 0.20, 11: 0.15}
D9:  {9: 0.45, 10: 0.40, 11: 0.15}
D10: {10: 0.40, 11: 0.35, 12: 0.25}
