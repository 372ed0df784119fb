"""The server: its processes, who may use it, and its downloads."""
