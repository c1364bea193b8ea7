"""The one table reader, for CSV, TSV, xlsx, Parquet and DataFrames."""
