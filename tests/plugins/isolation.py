"""Fixtures that keep one test's plugins from the next."""

import importlib.metadata

import pytest

from mtabm.plugins import loading


@pytest.fixture(autouse=True)
def own_plugins(monkeypatch, tmp_path):
    """A fresh registry, which sees only what is installed in the test's `site` folder."""

    def entry_points(group):
        packages = importlib.metadata.distributions(path=[str(tmp_path / "site")])
        return [entry for each in packages for entry in each.entry_points.select(group=group)]

    monkeypatch.setattr(loading, "plugins", loading.Plugins())
    monkeypatch.setattr(loading, "entry_points", entry_points)
