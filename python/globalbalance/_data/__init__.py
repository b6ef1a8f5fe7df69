"""A plain table or matrix in memory, turned into arrays and labels. No file is read here."""
