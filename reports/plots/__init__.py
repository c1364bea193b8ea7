"""One kind of plot a file. Each returns a plain Plotly specification, which is quick to build."""
