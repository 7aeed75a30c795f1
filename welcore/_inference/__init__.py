"""Standard errors, resamples, intervals, bands and tests."""
