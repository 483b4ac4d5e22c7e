"""Programs that regenerate what the project ships: tables, figures and the OpenAPI document."""
