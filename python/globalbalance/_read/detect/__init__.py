"""What a table means: which column is the time, which are assets, which field is the price."""
