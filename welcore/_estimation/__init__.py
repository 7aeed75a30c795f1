"""From samples to the NPMLEs, the window, θ̃ (3.10), and F̃ and G̃ (3.11)."""
