"""Building, sampling and checking the PyMC model."""
