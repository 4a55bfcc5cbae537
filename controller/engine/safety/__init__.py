"""What ends a run: the stop latch, the guards, and the enable and emergency-stop lines."""
