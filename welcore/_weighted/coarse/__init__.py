"""Coarsely recorded values, for which the paper's right end is biased. Read it in this order:

jitter and bins say what is coarse. nodes, shape and borrowing find the density inside the bins, and spreading applies
it. rounding is for values entered as exact. `coarseness` puts them together for a study.
"""
