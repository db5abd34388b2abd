import logging

import pytest


@pytest.fixture
def warnings(monkeypatch):
    """What the logger gets, whatever handlers an earlier command left on it."""
    messages, handler = [], logging.Handler(logging.WARNING)
    handler.emit = lambda record: messages.append(record.getMessage())
    monkeypatch.setattr(logging.getLogger("wattroute"), "handlers", [handler])
    return messages
