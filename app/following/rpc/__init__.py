"""All talk with nodes: one class for each family, which `families.connect` picks."""
