"""The models, in coordinates in which log φ is linear, and the parameters of all groups together."""
