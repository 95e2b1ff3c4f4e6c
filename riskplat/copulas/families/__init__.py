"""The families of copulas: their densities, transforms and draws."""
