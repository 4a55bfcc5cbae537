"""The axes: each has a drive of its own, which moves it and brings it to rest."""
