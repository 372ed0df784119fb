"""The Profit curves page: a study's runs against one of its keys, and forms that start more."""
