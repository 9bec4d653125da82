"""Join tracklets into tracks with lasting ids."""
