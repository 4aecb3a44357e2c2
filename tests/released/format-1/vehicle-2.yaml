# The paper does not list this version's random links: the whole list is estimated, as is the rounding
# down.
format: 1
name: Veh.Allo.2
description: 15 random links, and the others near their means. Reconstructed data.
base: vehicle.yaml
random: [
  loaded-1, loaded-4, loaded-5, loaded-6, loaded-7, loaded-20, loaded-30, loaded-32, loaded-34,
  loaded-35, loaded-37, loaded-38, loaded-40, loaded-44, loaded-46
  ]
hold: floor-mean
