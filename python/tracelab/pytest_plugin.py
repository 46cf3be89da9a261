"""`pytest --tracelab` gates each experiment file that it finds, as a test."""

from __future__ import annotations

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("tracelab")
    group.addoption("--tracelab", action="store_true", help="gate each experiment file, as a test")
    group.addoption("--tracelab-quick", action="store_true", help="the same, at the sizes of [quick]")


def pytest_configure(config: pytest.Config) -> None:
    """Every run of pytest loads this module, so the hooks that an old pytest lacks wait until they are asked for."""
    if not (config.getoption("tracelab") or config.getoption("tracelab_quick")):
        return
    if int(pytest.__version__.split(".")[0]) < 7:
        raise pytest.UsageError("--tracelab needs pytest 7 or later")
    from ._collect import Collector

    config.pluginmanager.register(Collector())
