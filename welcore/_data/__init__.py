"""Samples, distributions and errors: the floor that everything else stands on."""
