"""Methods and weighting rules: arrays in, arrays out. No labels and no I/O."""
