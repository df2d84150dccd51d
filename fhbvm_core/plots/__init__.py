"""Results in, Plotly figures out. Imports the analysis and all below it."""
