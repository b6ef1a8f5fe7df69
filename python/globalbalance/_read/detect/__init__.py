"""Working out a layout: which column is the time, which are assets, which field is the price."""
