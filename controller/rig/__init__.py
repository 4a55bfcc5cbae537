"""Loading a rig, checking its wiring, and the calibrations in force."""
