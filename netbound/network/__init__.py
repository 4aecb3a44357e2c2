"""The network as the user gave it, in exact numbers, and the proofs that one has no optimum."""
