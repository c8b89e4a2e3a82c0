"""The workspace on disk: the DuckDB file and the originals. All of the SQL is in this package."""
