"""Every public name is documented in full, and its examples run."""

import doctest
import inspect
import re

import pytest

import rsfdenoise as rd

pytestmark = pytest.mark.parametrize("name", rd.__all__)


def section(name, title):
    found = re.search(
        rf"^{title}:\n((?:(?: .*)?\n)+)", inspect.getdoc(getattr(rd, name)) + "\n", re.M
    )
    return found[1] if found else ""


def test_arguments_and_result_are_documented(name):
    public = getattr(rd, name)
    if not (inspect.isclass(public) and issubclass(public, Exception)):
        documented = re.findall(r"^    (\w+): \S", section(name, "Args"), re.M)
        assert documented == list(inspect.signature(public).parameters)
    assert inspect.isclass(public) or section(name, "Returns").strip()


@pytest.mark.filterwarnings("error::rsfdenoise.IgnoredParameterWarning")
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(section(name, "Examples"), {}, name, None, 0)
    assert any(line.want for line in example.examples), "it shows no result"
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
