"""Gives each process a temporary folder of its own.

Ranks that shared pytest's usual one would all try to remove its old folders at the same time.
"""
import tempfile

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    config.option.basetemp = folder.name
