"""Nested decomposition (Birge, 1985), with sampled passes as in SDDP (Pereira and Pinto, 1991).

`learner.py` is the place to start. The floor rests on `kernel/period_proof.h` with `reference.py`, or else on
`whole_cuts.py`. Everything else only proposes.
"""
