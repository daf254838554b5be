import gc

import pytest


@pytest.fixture(autouse=True)
def _quiet_machine():
    """A collection could free memory, which waits for the device and changes the counts."""
    import fake_driver

    gc.disable()
    yield
    gc.enable()
    fake_driver.clear_fault()
    fake_driver.limit_memory(None)
    fake_driver.set_device_count(2)
    fake_driver.connect_peers(False)
