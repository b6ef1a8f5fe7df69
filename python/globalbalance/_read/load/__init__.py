"""One value for each date and asset: prices or returns, calendars and faults."""
