"""The instance: validated tables and settings, how they are read and written, and the Yangtze generator."""
