"""What both estimators share: resampling, uncertainty, intervals, tests and curves."""
