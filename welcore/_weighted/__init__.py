"""The paper's estimator. Read it in this order:

window, placement, atoms (3.2), equations (3.10), fitted (3.11), covariance (A.9), ratio (4.1) and goodness (5.1).
`estimate` puts them together for a fit, and `refit` for a batch of resamples.
"""
