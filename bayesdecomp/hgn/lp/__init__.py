"""Small linear programmes and their sensitivity. Knows nothing of HGN; see `bayesdecomp.hgn`."""
