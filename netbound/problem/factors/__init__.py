"""Small stand-ins for the random capacities: products of independent factors."""
