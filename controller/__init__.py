"""The rig, the run engine and its safety, procedures, campaigns and the queue."""
