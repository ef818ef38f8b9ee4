import signal

import pytest


@pytest.fixture(autouse=True)
def interruptible():
    """The command replaces the handler of Ctrl-C, and a background job starts with it ignored.

    Tests see neither.
    """
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
