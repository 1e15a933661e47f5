"""The default method, which joins the continuous search, the discrete one and the proof."""
