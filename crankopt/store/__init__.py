"""The run folder: parquet, atomic writes, and finding the folder that a study resumes."""
