"""Workbooks and CSV files as ARM instances: cells, then tables with headings, then a writer for each kind of sheet."""
