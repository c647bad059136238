"""From a chosen design to a drawing package: shop sizes, sheets, solids and CAD parameter files."""
