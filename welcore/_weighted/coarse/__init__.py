"""Coarsely recorded values, for which the paper's right end is biased. Read it in this order:

jitter and bins say what is coarse. nodes, shape and borrowing find the density inside the bins, and spreading applies
it. `coarseness` puts them together for a study, with what `_marginal.rounding` finds in values entered as exact.
"""
