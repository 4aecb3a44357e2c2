# The transportation problem of Donohue and Birge, An Upper Bound on the Network Recourse Function (1995).
#
# A RECONSTRUCTION, not the authors' data: a model-made transcription of Tables 2 to 4, which are partly
# illegible in the copy to hand. Each value that had to be estimated is marked on its line.
format: 1
name: Trans.1
description: 15 sources, 15 sinks and 105 links, all of them random. Reconstructed data.
distributions: transportation-distributions.yaml

supply:
  s1: 55
  s2: 46
  s3: 35
  s4: 26
  s5: 44
  s6: 38
  s7: 42
  s8: 58
  s9: 35  # estimated
  s10: 44
  s11: 32
  s12: 46
  s13: 50
  s14: 34
  s15: 30

demand:
  t1: 47
  t2: 32
  t3: 23
  t4: 43
  t5: 13
  t6: 59
  t7: 53  # estimated
  t8: 53  # estimated
  t9: 44
  t10: 72
  t11: 38
  t12: 47
  t13: 30
  t14: 30
  t15: 31

links:
  - {from: s1,  to: t1,  cost: 109, capacity: D8}
  - {from: s1,  to: t2,  cost: 323, capacity: D5}
  - {from: s1,  to: t4,  cost: 96,  capacity: D9}
  - {from: s1,  to: t5,  cost: 107, capacity: D1}
  - {from: s1,  to: t6,  cost: 230, capacity: D9}
  - {from: s1,  to: t7,  cost: 380, capacity: D5}
  - {from: s1,  to: t9,  cost: 254, capacity: D9}
  - {from: s1,  to: t10, cost: 352, capacity: D10}
  - {from: s1,  to: t15, cost: 385, capacity: D3}

  - {from: s2,  to: t2,  cost: 105, capacity: D10}
  - {from: s2,  to: t4,  cost: 99,  capacity: D7}
  - {from: s2,  to: t6,  cost: 405, capacity: D10}    # estimated: capacity
  - {from: s2,  to: t13, cost: 428, capacity: D1}     # estimated: to, capacity
  - {from: s2,  to: t14, cost: 249, capacity: D10}    # estimated: to
  - {from: s2,  to: t15, cost: 158, capacity: D10}    # estimated: to

  - {from: s3,  to: t4,  cost: 315, capacity: D2}
  - {from: s3,  to: t7,  cost: 217, capacity: D7}
  - {from: s3,  to: t8,  cost: 66,  capacity: D8}
  - {from: s3,  to: t10, cost: 139, capacity: D5}
  - {from: s3,  to: t11, cost: 73,  capacity: D6}
  - {from: s3,  to: t12, cost: 157, capacity: D9}

  - {from: s4,  to: t1,  cost: 202, capacity: D8}
  - {from: s4,  to: t3,  cost: 175, capacity: D3}
  - {from: s4,  to: t4,  cost: 277, capacity: D6}
  - {from: s4,  to: t7,  cost: 402, capacity: D3}
  - {from: s4,  to: t8,  cost: 290, capacity: D8}
  - {from: s4,  to: t12, cost: 233, capacity: D10}    # estimated: capacity

  - {from: s5,  to: t2,  cost: 123, capacity: D7}     # estimated: capacity
  - {from: s5,  to: t9,  cost: 167, capacity: D7}
  - {from: s5,  to: t10, cost: 94,  capacity: D6}
  - {from: s5,  to: t11, cost: 169, capacity: D9}
  - {from: s5,  to: t12, cost: 296, capacity: D7}
  - {from: s5,  to: t13, cost: 154, capacity: D8}
  - {from: s5,  to: t14, cost: 447, capacity: D6}     # estimated: capacity

  - {from: s6,  to: t4,  cost: 143, capacity: D9}
  - {from: s6,  to: t7,  cost: 216, capacity: D4}
  - {from: s6,  to: t8,  cost: 382, capacity: D3}
  - {from: s6,  to: t10, cost: 112, capacity: D6}
  - {from: s6,  to: t11, cost: 229, capacity: D10}
  - {from: s6,  to: t12, cost: 149, capacity: D8}

  - {from: s7,  to: t1,  cost: 291, capacity: D6}
  - {from: s7,  to: t3,  cost: 127, capacity: D6}
  - {from: s7,  to: t7,  cost: 241, capacity: D10}    # estimated: to, cost, capacity
  - {from: s7,  to: t8,  cost: 279, capacity: D6}     # estimated: to, capacity
  - {from: s7,  to: t9,  cost: 226, capacity: D10}    # estimated: to, capacity
  - {from: s7,  to: t10, cost: 436, capacity: D8}     # estimated: to, capacity

  - {from: s8,  to: t3,  cost: 388, capacity: D7}
  - {from: s8,  to: t4,  cost: 137, capacity: D6}
  - {from: s8,  to: t5,  cost: 280, capacity: D2}
  - {from: s8,  to: t6,  cost: 239, capacity: D8}
  - {from: s8,  to: t10, cost: 81,  capacity: D10}
  - {from: s8,  to: t11, cost: 318, capacity: D7}
  - {from: s8,  to: t12, cost: 201, capacity: D8}
  - {from: s8,  to: t13, cost: 245, capacity: D10}
  - {from: s8,  to: t15, cost: 97,  capacity: D3}

  - {from: s9,  to: t1,  cost: 384, capacity: D1}
  - {from: s9,  to: t6,  cost: 334, capacity: D4}
  - {from: s9,  to: t7,  cost: 339, capacity: D8}
  - {from: s9,  to: t9,  cost: 137, capacity: D7}
  - {from: s9,  to: t10, cost: 317, capacity: D10}
  - {from: s9,  to: t14, cost: 65,  capacity: D9}

  - {from: s10, to: t1,  cost: 197, capacity: D10}
  - {from: s10, to: t5,  cost: 357, capacity: D2}
  - {from: s10, to: t7,  cost: 415, capacity: D1}
  - {from: s10, to: t8,  cost: 362, capacity: D10}
  - {from: s10, to: t9,  cost: 272, capacity: D9}
  - {from: s10, to: t10, cost: 246, capacity: D7}
  - {from: s10, to: t11, cost: 223, capacity: D8}
  - {from: s10, to: t13, cost: 393, capacity: D1}

  - {from: s11, to: t2,  cost: 442, capacity: D1}     # estimated: capacity
  - {from: s11, to: t4,  cost: 257, capacity: D9}
  - {from: s11, to: t5,  cost: 242, capacity: D1}
  - {from: s11, to: t6,  cost: 307, capacity: D4}
  - {from: s11, to: t7,  cost: 420, capacity: D9}
  - {from: s11, to: t9,  cost: 119, capacity: D3}
  - {from: s11, to: t11, cost: 384, capacity: D2}
  - {from: s11, to: t13, cost: 149, capacity: D2}
  - {from: s11, to: t15, cost: 209, capacity: D4}

  - {from: s12, to: t1,  cost: 217, capacity: D6}     # estimated: cost
  - {from: s12, to: t3,  cost: 136, capacity: D1}
  - {from: s12, to: t6,  cost: 186, capacity: D9}
  - {from: s12, to: t8,  cost: 111, capacity: D7}
  - {from: s12, to: t10, cost: 322, capacity: D8}
  - {from: s12, to: t12, cost: 106, capacity: D7}
  - {from: s12, to: t15, cost: 312, capacity: D10}

  - {from: s13, to: t1,  cost: 59,  capacity: D10}    # estimated: cost
  - {from: s13, to: t2,  cost: 267, capacity: D9}
  - {from: s13, to: t5,  cost: 67,  capacity: D6}     # estimated: capacity
  - {from: s13, to: t6,  cost: 76,  capacity: D10}    # estimated: capacity
  - {from: s13, to: t8,  cost: 362, capacity: D3}     # estimated: capacity
  - {from: s13, to: t9,  cost: 427, capacity: D5}     # estimated: capacity
  - {from: s13, to: t10, cost: 401, capacity: D8}     # estimated: capacity
  - {from: s13, to: t13, cost: 174, capacity: D3}     # estimated: capacity

  - {from: s14, to: t3,  cost: 244, capacity: D7}
  - {from: s14, to: t5,  cost: 110, capacity: D8}
  - {from: s14, to: t6,  cost: 291, capacity: D7}
  - {from: s14, to: t9,  cost: 211, capacity: D8}     # estimated: to, cost, capacity
  - {from: s14, to: t12, cost: 229, capacity: D1}     # estimated: to, cost, capacity
  - {from: s14, to: t14, cost: 228, capacity: D10}    # estimated: to, capacity

  - {from: s15, to: t4,  cost: 426, capacity: D2}     # estimated: to, capacity
  - {from: s15, to: t7,  cost: 350, capacity: D7}     # estimated: to, capacity
  - {from: s15, to: t8,  cost: 112, capacity: D9}     # estimated: from, to, cost, capacity
  - {from: s15, to: t12, cost: 97,  capacity: D8}     # estimated: to, capacity
  - {from: s15, to: t13, cost: 94,  capacity: D10}    # estimated: to, capacity
  - {from: s15, to: t15, cost: 355, capacity: D3}     # estimated: to, capacity
