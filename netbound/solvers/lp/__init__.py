"""Linear programs: HiGHS, which proposes, and the exact simplex and proof, which a guarantee can rest on."""
