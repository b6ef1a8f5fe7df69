"""The function that the installed command calls."""

from importlib.metadata import entry_points

main = entry_points(group="console_scripts")["globalbalance"].load()
