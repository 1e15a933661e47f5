"""Path loss over terrain: the model of one profile, and the paths over a grid of heights."""
