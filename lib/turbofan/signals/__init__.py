"""Signal processing: decompositions, entropy, smoothing and health indices."""
