"""Read tables from CSV and Excel files, as people save them, whatever they list.

`sheets.read_sheets` opens a file, `header.find_header` finds the column names, and `rows.Rows`
gives the columns. `Column.texts`, `numbers.Numbers` and `moments.Moments` read their cells.
`listing.Listing` does all that for a short list in which every row counts.
Nothing is imported here, so that loading the settings does not load NumPy.
"""
