"""The one reader of tables, whoever saved them.

`source` turns a file or pasted text into sheets of text, with `json_tables`, `web_page` and
`frame` for those formats. `layout` finds the table in a sheet,
`numbers` and `dates` read a column from all of its values, and a `reader.Reader` keeps what was
asked, assumed and skipped on the way.
"""
