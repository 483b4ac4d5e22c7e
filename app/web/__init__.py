"""HTTP: routes, middleware, the OpenAPI document and the page."""
