"""Results in their public form, where every measured quantity is a value with its unit and uncertainty."""
