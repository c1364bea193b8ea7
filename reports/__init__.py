"""Results as DataFrames, Plotly figures, HTML pages and spreadsheets."""
