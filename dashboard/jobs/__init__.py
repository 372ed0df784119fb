"""Solves asked for in the browser: their records, their queue, and the processes that run them."""
