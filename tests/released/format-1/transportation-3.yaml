# The paper holds the other links near their means. Rounding down is an estimate of what that means.
format: 1
name: Trans.3
description: The 9 links out of s8 are random. Reconstructed data.
base: transportation.yaml
random: [s8-t3, s8-t4, s8-t5, s8-t6, s8-t10, s8-t11, s8-t12, s8-t13, s8-t15]
hold: floor-mean
