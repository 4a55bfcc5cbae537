"""The REST API, its access rules and live feed, the web console, and reports."""
