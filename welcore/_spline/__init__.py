"""The spline estimator: the full censored likelihood, with a smooth baseline density. See docs/spline.md."""
