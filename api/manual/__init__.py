"""The manual: the site that MkDocs builds from `docs/`, and the routes that serve it."""
