"""The files of a package: DXF, PDF, STEP, CAD parameters and the study as drawn."""
