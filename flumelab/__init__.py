"""flumelab runs a wave flume or towing tank. Importing it loads nothing but the HTTP client, and that late."""
