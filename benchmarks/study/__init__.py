"""The simulation study behind docs/study.md."""
