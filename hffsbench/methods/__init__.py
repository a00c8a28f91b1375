"""The schedulers, and the registry that names them."""
