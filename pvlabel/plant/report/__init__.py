"""From classified modules to a repair list, and the report that a plant's owner is handed."""
