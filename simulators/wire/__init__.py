"""Simulated devices that speak their real protocols on loopback, all fed by one twin in real time."""
