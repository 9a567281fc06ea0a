"""A program that was written against a release keeps working."""

import inspect
import json
import runpy
from pathlib import Path

import pytest
from helpers import DATA
from promises.surface import members, public_objects, surface

HERE = Path(__file__).parent


def test_a_program_of_the_first_release(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(HERE / "program_of_first_release.py")["run"].verdict


@pytest.mark.parametrize("path", sorted(DATA.glob("surface-*.json")), ids=lambda path: path.stem)
def test_every_released_name_argument_and_flag_is_still_there(path):
    released, now = json.loads(path.read_text()), surface()
    assert released.keys() - now.keys() == set()
    for name, arguments in released.items():
        # An argument that was required may have gained a default.
        required = {each[0] for each in arguments if each[2] is None}
        now[name] = [[*each[:2], None] if each[0] in required else each for each in now[name]]
        by_position = [each for each in arguments if each[1] != "KEYWORD_ONLY"]
        assert [each for each in now[name] if each[1] != "KEYWORD_ONLY"][: len(by_position)] == by_position, name
        assert all(each in now[name] for each in arguments), name
        assert all(default is not None for *_, default in (each for each in now[name] if each not in arguments)), name


def test_every_public_name_explains_its_arguments_and_its_result():
    unexplained = []
    for name, value in public_objects().items():
        parts = {name: value}
        for member in members(value) if inspect.isclass(value) else []:
            attribute = inspect.getattr_static(value, member, None)
            if inspect.isfunction(attribute) or hasattr(attribute, "fget") or hasattr(attribute, "attrname"):
                parts[f"{name}.{member}"] = attribute
            elif f"{member}:" not in value.__doc__:
                unexplained.append(f"{name}.{member}")
        for label, part in parts.items():
            arguments = set(inspect.signature(part).parameters) - {"self"} if inspect.isfunction(part) else set()
            if not part.__doc__ or any(each not in part.__doc__ for each in arguments):
                unexplained.append(label)
            elif len(arguments) > 1 and "Returns:" not in part.__doc__:
                unexplained.append(f"the result of {label}")
    assert unexplained == []
