from tests.plugins.isolation import own_plugins  # noqa: F401
