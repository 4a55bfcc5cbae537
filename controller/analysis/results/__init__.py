"""One file for each kind of `flumelab analyse`."""
