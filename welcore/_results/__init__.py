"""The objects that users hold: `Fit` and `Bootstrap`."""
