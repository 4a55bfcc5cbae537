"""The analyses of calibration runs."""
