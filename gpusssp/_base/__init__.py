"""What every floor uses: errors, limits, arrays on either device, and counting work."""
