"""From bytes to cells: sources, sheets, and the spellings of numbers and dates."""
