"""The L-shaped method: finds the decisions with the least expected total, and bounds that total from below."""
