"""The built-in plugins. They are found by entry point, as a third party's would be."""
