"""The Modal back end. Only ``service`` speaks to Modal."""
