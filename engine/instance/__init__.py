"""The instance: validated tables and settings, their folder, and the Yangtze generator."""
