"""Earlier names of private modules, which users' pickles still refer to."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Those that defined a public name, or a class that a result holds. Their parents follow from them.
_GONE = (
    *("_monitor", "_network._classify", "_tables", "_warnings", "_windows"),
    *("_cycles.conflict", "_cycles.semiwalks", "_cycles.shuffle", "_cycles.triangles"),
    *("_factions.edges", "_factions.frustration", "_factions.result"),
    *("_input.groups", "_input.networks.reader", "_input.readers"),
    *("_input.panel.faults", "_input.panel.prices", "_input.panel.returns"),
    *("_latest.reading", "_rolling.layout"),
)
# Where the private classes are now. A public name is looked up in the package itself.
_PRIVATE = {
    "Edges": "._network.factions.edges:Edges",
    "Layout": "._data.bounds:Bounds",
    "Table": "._data.table:Table",
    "Windows": "._rolling.windows:Windows",
}


def _today(name: str) -> object:
    if name.startswith("_"):
        raise AttributeError(name)
    module, _, name = _PRIVATE.get(name, f".:{name}").partition(":")
    return getattr(import_module(module, __package__), name)


class _Redirect:
    """Makes an old name import, as a module that finds each of its names where it is today."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if any(f"{__package__}.{old}.".startswith(f"{name}.") for old in _GONE):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _today


def install() -> None:
    """Make the old names import, without loading anything until one is asked for."""
    sys.meta_path.append(_Redirect())
