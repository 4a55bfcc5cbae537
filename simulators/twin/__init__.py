"""The twin: water, mechanics and sensors that see only what the real ones would see."""
