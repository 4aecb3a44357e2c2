# Built as the paper describes it, on estimated link ends. The published row is out of reach of the
# paper's own tables, and this instance does not match it.
format: 1
name: Veh.Allo.3
description: The 8 loaded links at node 8 are random. Reconstructed data.
base: vehicle.yaml
random: [loaded-3, loaded-6, loaded-10, loaded-14, loaded-23, loaded-24, loaded-25, loaded-26]
hold: floor-mean
