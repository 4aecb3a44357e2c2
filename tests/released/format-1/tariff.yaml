{links: {costs: tariff.csv}, fail: 2%, shortage_cost: 100}
