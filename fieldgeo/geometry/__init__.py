"""Mathematics on the plane."""
