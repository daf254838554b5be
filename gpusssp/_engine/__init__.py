"""From a checked graph to a result: place it on a device, search, hand back."""
