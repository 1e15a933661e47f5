"""Step 5: a layout is measured and checked, and its figures and layers become a plan."""

from importlib import import_module


def __getattr__(name: str) -> object:
    # Plans that release 0.1 pickled name this as their class.
    if name == "Plan":
        return import_module("geomm._plan.old_pickles").OldPlan
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
