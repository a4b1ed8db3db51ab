"""Kernels run, and are cached, under a Numba whose private parts have changed."""

import inspect
import re
import sys
import textwrap

import numba
import pytest
from numba.core import caching, dispatcher

from rsfdenoise.runtime.compiled import kernel


def doubled(x):
    return 2 * x


def rename(monkeypatch, owner, name):
    """Give an attribute another name in all of a class's methods, as a new release might."""
    for key, method in list(vars(owner).items()):
        if not inspect.isfunction(method):
            continue
        source, count = re.subn(rf"\b{name}\b", "renamed", inspect.getsource(method))
        if count:
            made = {}
            exec(textwrap.dedent(source), vars(sys.modules[owner.__module__]), made)
            monkeypatch.delattr(owner, key)
            monkeypatch.setattr(owner, *made.popitem(), raising=False)


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (dispatcher.Dispatcher, "_cache"),
        (caching.Cache, "_cache_file"),
        (caching.Cache, "_load_overload"),
        (caching.IndexDataCacheFile, "_dump"),
        (caching.IndexDataCacheFile, "_data_path"),
        (caching.IndexDataCacheFile, "_load_data"),
    ],
)
def test_a_private_name_may_change(owner, name, monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    rename(monkeypatch, owner, name)
    first, second = kernel(doubled), kernel(doubled)
    assert (first(3), second(4)) == (6, 8)
    assert sum(second.compiled._cache_hits.values()) == 1


def test_kernels_run_without_compilation(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert kernel(doubled)(3) == 6
