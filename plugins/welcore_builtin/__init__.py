"""The built-in providers and models. The core reaches them only through entry points."""
