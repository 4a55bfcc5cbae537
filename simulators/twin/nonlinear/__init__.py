"""Water that is solved for, by the high-order spectral method. It has none of the controller's wave theories."""
