{links: {file: roads.csv, columns: {cost: Km}}, nodes: towns.csv, fail: 2%, shortage_cost: 100, two_way: true}
