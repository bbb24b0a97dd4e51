"""Every public name has a NumPy-style docstring that describes it fully, and whose examples run."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import waveinv as wi

#: Users get these from functions and do not construct them, so their fields are Attributes.
RETURNED = {"Curves", "Modes", "ResolutionResult", "WaveformResult"}


def members(name, thing):
    """A public object, then its methods, properties and nested classes, each with its name."""
    yield name, thing
    if inspect.isclass(thing) and not issubclass(thing, Exception):
        for key, member in inspect.getmembers(thing):
            is_table = inspect.isclass(member) and member.__name__ == key
            is_property = isinstance(member, property | cached_property)
            if not key.startswith("_") and (is_table or is_property or inspect.isroutine(member)):
                yield from members(f"{name}.{key}", member)


def sections(thing):
    """The text under each heading of a docstring."""
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names that head an entry with a description under it."""
    heads = re.findall(r"^(\w+(?:, \w+)*)(?: : .+)?\n    \S", section, re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


def arguments(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return set()
    return {key for key in inspect.signature(thing).parameters if key != "self" and key[0] != "_"}


@pytest.mark.parametrize("name", wi.__all__)
def test_every_argument_and_result_is_described(name):
    for label, thing in members(name, getattr(wi, name)):
        assert thing.__doc__, label
        if not callable(thing):
            continue
        found = sections(thing)
        if label in RETURNED:
            properties = {key for key in dir(thing) if not key.startswith("_")}
            assert described(found["Attributes"]) - properties <= arguments(thing), label
            assert arguments(thing) <= described(found["Attributes"]), label
        else:
            assert described(found.get("Parameters", "")) == arguments(thing), label
        if inspect.isroutine(thing):
            returns = inspect.signature(thing).return_annotation not in (None, "None")
            assert ("Returns" in found) == returns, label


@pytest.mark.parametrize("name", wi.__all__)
def test_every_name_and_method_has_an_example(name):
    """A method may be shown in the example of the class that defines it."""
    assert ">>> " in sections(getattr(wi, name))["Examples"]
    for label, thing in members(name, getattr(wi, name)):
        if inspect.isfunction(thing) or inspect.ismethod(thing):
            owner = getattr(inspect.getmodule(thing), thing.__qualname__.split(".")[0])
            is_shown = f".{thing.__name__}(" in sections(owner).get("Examples", "")
            assert is_shown or "Examples" in sections(thing), label


@pytest.mark.filterwarnings("error::waveinv.WaveinvWarning")
@pytest.mark.parametrize("name", wi.__all__)
def test_the_examples_run(name, tmp_path, monkeypatch):
    """Each docstring by itself, with nothing imported for it, in an empty folder."""
    for label, thing in members(name, getattr(wi, name)):
        (tmp_path / label).mkdir()
        monkeypatch.chdir(tmp_path / label)
        names, report = {"__name__": "__main__"}, []
        test = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, label, None, 0)
        outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
        assert not outcome.failed, "".join(report)
