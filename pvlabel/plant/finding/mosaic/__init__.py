"""The steps of finding modules in an orthomosaic. A point is a complex number, x + yj, in its pixels."""
