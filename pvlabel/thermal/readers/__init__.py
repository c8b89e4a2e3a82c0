"""One reader for each file format. ``pvlabel.thermal.reading`` holds the registry."""
