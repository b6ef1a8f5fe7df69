"""From cells to a value for each date and asset, as a layout says. Nothing here guesses."""
