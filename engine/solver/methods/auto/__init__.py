"""The default method, which shares the cores among the rough LP, the annealing and the proof."""
