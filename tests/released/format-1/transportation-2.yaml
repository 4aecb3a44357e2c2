# The paper does not list this version's random links: the whole list is estimated. The others are
# held low because the published greatest value equals Trans.1's.
format: 1
name: Trans.2
description: 30 random links, and the others at their lowest. Reconstructed data.
base: transportation.yaml
random: [
  s1-t4, s1-t6, s1-t7, s1-t10, s2-t4, s2-t6, s2-t13, s2-t15, s3-t7, s3-t10, s3-t11, s6-t4,
  s6-t7, s6-t8, s6-t10, s6-t12, s8-t10, s8-t12, s11-t4, s11-t6, s11-t11, s11-t13, s11-t15,
  s12-t6, s12-t8, s12-t15, s14-t6, s14-t12, s15-t4, s15-t15
  ]
hold: low
