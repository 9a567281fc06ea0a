"""The figures of the report and of `simcat.plots`. Each function draws on the axes that it is given."""

from importlib.util import find_spec

from simcat.base.errors import InputError

if find_spec("matplotlib") is None:
    raise InputError("plots need Matplotlib: install simcat with its report extra, as in pip install '.[report]'")
