"""Motion in time: pulses, run-ups and measured free vibration."""
