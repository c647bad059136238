"""From a chosen design to one in shop sizes that still meets its limits."""
