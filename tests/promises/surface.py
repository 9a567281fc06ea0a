"""Lists the public surface of whichever simcat is imported. A release stores the list: python surface.py > FILE"""

import inspect
import json
from importlib import import_module

import simcat
from simcat.cli import cli

EARTHQUAKE = {
    "simulation": {"years": 200},
    "hazard": {"measures": ["PGA"]},
    "sites": [{"lon": 0, "lat": 0}],
    "sources": [
        {
            "circle": {"lon": 0, "lat": 0, "radius_km": 50},
            "depth_km": 10,
            "recurrence": {"model": "sharma", "mmin": 4.5, "max_observed": 6.5},
        }
    ],
    "ground_motion": {"model": "ab95"},
}


def public_objects():
    """By name: all that is exported, and the classes of what the studies return."""
    found = {name: getattr(simcat, name) for name in simcat.__all__}
    found |= {f"plots.{name}": getattr(simcat.plots, name) for name in simcat.plots.__all__}
    hazard = simcat.integrate(EARTHQUAKE)
    results = [hazard.disaggregate(), hazard.sensitivity(), hazard.design_basis(), hazard.convergence()]
    results += [simcat.shake(EARTHQUAKE), simcat.fit(max_observed=6.5)]
    if hasattr(simcat.EventSet, "losses"):
        found["Losses"] = import_module("simcat.api.losses").Losses
        found["SurfaceHazard"] = import_module("simcat.studies.surface_hazard").SurfaceHazard
    return found | {type(result).__name__: type(result) for result in results}


def members(kind):
    """The public attributes of a class, but for those that it has from Python's own."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("simcat")]
    names = {name for base in own for name in [*vars(base), *vars(base).get("__annotations__", {})]}
    return sorted(name for name in names if not name.startswith("_"))


def arguments(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)] for each in parameters
    ]


def surface():
    """For each name, flag and attribute, its arguments if it has any."""
    listed = {}
    for name, value in public_objects().items():
        listed[name] = arguments(value) if inspect.isfunction(value) or name in ("Scenario", "Prediction") else []
        for member in members(value) if inspect.isclass(value) else []:
            attribute = getattr(value, member, None)
            is_called = inspect.isfunction(attribute) and member != "predict"  # which users write, and simcat calls
            listed[f"{name}.{member}"] = arguments(attribute) if is_called else []
    for name, command in cli.commands.items():
        listed |= {f"simcat {name} {flag}": [] for parameter in command.params for flag in parameter.opts}
    return listed


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items()) + "\n}")
