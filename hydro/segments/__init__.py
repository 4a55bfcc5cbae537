"""Dividing a record into still water, ramps and stretches of steady waves. `trains.find_trains` is the way in."""
