"""The host driver. It is written once, against `Backend`, and knows no device."""
