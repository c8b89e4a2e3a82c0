"""Other tools' formats for labels and masks, in and out."""
